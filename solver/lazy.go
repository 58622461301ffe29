package solver

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// lazy is the paper's lazy Hessian: second differences, renewed every n iterations.
type lazy struct {
	*dense
	rounds int
}

func newLazy(r *run) model { return &lazy{dense: newDense(r)} }

func (l *lazy) update(r *run) error {
	l.rounds++
	if (l.rounds-1)%len(r.vars) != 0 {
		return nil
	}
	// The gradient's probes serve again, unless they are so close that second
	// differences would be rounding errors.
	samples := r.samples
	if samples == nil || r.radius < 1e-7 {
		var err error
		if samples, err = r.probe(r.vars, r.wideStep, forward); err != nil {
			return err
		}
	}
	h, err := secondDifferences(r, samples)
	if err != nil {
		return err
	}
	l.setPositive(h)
	return nil
}

// secondDifferences completes the samples of r.vars to a Hessian, with at most
// n(n+1)/2 evaluations. An entry that cannot be measured is 0.
func secondDifferences(r *run, samples []sample) (*mat.SymDense, error) {
	type entry struct{ a, b int }
	var entries []entry
	x := r.at.sent
	h := mat.NewSymDense(len(r.vars), nil)
	batch := Batch{Base: x}
	for a, i := range r.vars {
		if samples[a].count == 0 {
			continue
		}
		step := samples[a].step[0]
		if samples[a].count == 2 {
			_, c := samples[a].fit()
			h.SetSym(a, a, c)
		} else if v, ok := r.secondPlace(i, step); ok {
			batch.set(i, v)
			batch.endPoint()
			entries = append(entries, entry{a, a})
		}
		for b, j := range r.vars[:a] {
			if samples[b].count > 0 {
				batch.set(j, r.h.place(j, x[j]+samples[b].step[0]))
				batch.set(i, r.h.place(i, x[i]+step))
				batch.endPoint()
				entries = append(entries, entry{a, b})
			}
		}
	}
	f, err := r.gate.probe(batch)
	if err != nil {
		return nil, err
	}
	for k, e := range entries {
		sa, sb, rise := samples[e.a], samples[e.b], f[k]-r.at.f
		v := (rise - sa.rise[0] - sb.rise[0]) / (sa.step[0] * sb.step[0])
		if e.a == e.b {
			sa.count, sa.step[1], sa.rise[1] = 2, batch.Value[batch.Offsets[k]]-x[r.vars[e.a]], rise
			_, v = sa.fit()
		}
		if finite(v) {
			h.SetSym(e.a, e.b, v)
		}
	}
	return h, nil
}

// secondPlace returns where to probe variable i again after the given step: as
// in the paper at twice the step, unless a bound is in the way.
func (r *run) secondPlace(i int, step float64) (float64, bool) {
	x := r.at.sent[i]
	for _, multiple := range []float64{2, -1, 0.5} {
		if v := r.h.place(i, x+multiple*step); math.Abs(v-x-multiple*step) < math.Abs(step)/4 {
			return v, true
		}
	}
	return 0, false
}

// setPositive stores h with its eigenvalues made positive, since f may be
// concave or, like the LASSO with few rows, flat in some directions.
func (l *lazy) setPositive(h *mat.SymDense) {
	var eigen mat.EigenSym
	if !eigen.Factorize(h, true) {
		return
	}
	values := eigen.Values(nil)
	floor := 1e-8 * max(-values[0], values[len(values)-1])
	if !(floor > 0) {
		return
	}
	var q, scaled mat.Dense
	eigen.VectorsTo(&q)
	scaled.Apply(func(_, j int, v float64) float64 { return v * max(math.Abs(values[j]), floor) }, &q)
	l.h.Mul(&scaled, q.T())
	scaled.Apply(func(_, j int, v float64) float64 { return v / max(math.Abs(values[j]), floor) }, &q)
	l.inverse.Mul(&scaled, q.T())
	l.changed()
}
