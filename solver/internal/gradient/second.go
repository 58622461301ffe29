package gradient

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/penalty"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// SecondDifferences completes the samples of vars to a Hessian, with at most
// n(n+1)/2 evaluations. An entry that cannot be measured is 0.
func SecondDifferences(o *oracle.Oracle, at oracle.Point, vars []int, samples []Sample) (*mat.SymDense, error) {
	type entry struct{ a, b int }
	var entries []entry
	x := at.Sent
	h := mat.NewSymDense(len(vars), nil)
	batch := oracle.Batch{Base: x}
	for a, i := range vars {
		if samples[a].Count == 0 {
			continue
		}
		step := samples[a].Step[0]
		if samples[a].Count == 2 {
			_, c := samples[a].Fit()
			h.SetSym(a, a, c)
		} else if v, ok := secondPlace(o.H, i, x[i], step); ok {
			batch.Set(i, v)
			batch.EndPoint()
			entries = append(entries, entry{a, a})
		}
		for b, j := range vars[:a] {
			if samples[b].Count > 0 {
				batch.Set(j, o.H.Place(j, x[j]+samples[b].Step[0]))
				batch.Set(i, o.H.Place(i, x[i]+step))
				batch.EndPoint()
				entries = append(entries, entry{a, b})
			}
		}
	}
	values, err := o.Probe(batch)
	if err != nil {
		return nil, err
	}
	for k, e := range entries {
		sa, sb, rise := samples[e.a], samples[e.b], values[k].F-at.F
		v := (rise - sa.Rise[0] - sb.Rise[0]) / (sa.Step[0] * sb.Step[0])
		if e.a == e.b {
			sa.Count, sa.Step[1], sa.Rise[1] = 2, batch.Value[batch.Offsets[k]]-x[vars[e.a]], rise
			_, v = sa.Fit()
		}
		if vec.Finite(v) {
			h.SetSym(e.a, e.b, v)
		}
	}
	return h, nil
}

// secondPlace returns where to probe variable i again after the given step from
// x: as in the paper at twice the step, unless a bound is in the way.
func secondPlace(h *penalty.Penalty, i int, x, step float64) (float64, bool) {
	const slack = 0.25 // of the step; more could bring it to x or to the first probe
	for _, multiple := range []float64{2, -1, 0.5} {
		if v := h.Place(i, x+multiple*step); math.Abs(v-x-multiple*step) < slack*math.Abs(step) {
			return v, true
		}
	}
	return 0, false
}
