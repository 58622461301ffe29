package certify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/model"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/search"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Hessian is a measured Hessian.
type Hessian struct {
	Gradient gradient.Estimate // at the same point
	Pairs    []model.Pair      // its eigenvectors, from which BFGS rebuilds it with positive curvatures
	Concave  []float64         // the most concave direction, if there is a clear one
}

// SecondOrder measures the Hessian where the run is about to end, or returns nil
// if that is not cheap. A quasi-Newton model that never learnt of a valley
// predicts no gain in it, and it knows nothing of saddles.
func SecondOrder(o *oracle.Oracle, e *Evidence) (*Hessian, error) {
	// It may cost a handful of evaluations, or one in so many of those spent.
	const mostVariables, handful, oneIn = 40, 20, 5
	g := e.Gradient
	n := len(g.Vars)
	cost := n * (n + 3) / 2
	affordable := n <= mostVariables && cost <= max(handful, o.Calls/oneIn) && cost+search.MostTrials <= o.Left()
	if n < 2 || !affordable || g.Step == nil {
		return nil, nil
	}
	samples, err := gradient.Probe(o, e.At, g.Vars, func(i int) float64 { return g.Step[i] }, gradient.Central)
	if err != nil || slices.ContainsFunc(samples, func(s gradient.Sample) bool { return s.Count < 2 }) {
		return nil, err
	}
	h, err := gradient.SecondDifferences(o, e.At, g.Vars, samples)
	if err != nil {
		return nil, err
	}
	return decompose(e, g.With(g.Vars, samples, e.Noise()), h), nil
}

func decompose(e *Evidence, g gradient.Estimate, h *mat.SymDense) *Hessian {
	const (
		truncation = 3   // times the relative error of a central difference, of the largest curvature
		slight     = 100 // a curvature that may be all error is taken as this much less; the line search corrects it
	)
	// In units of the selected steps all entries have the same error.
	unit := vec.Gather(g.Step, g.Vars)
	for a := range unit {
		for b := range a + 1 {
			h.SetSym(a, b, h.At(a, b)*unit[a]*unit[b])
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(h, true) {
		return nil
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	doubtful := max(noise.Visible*e.Noise(), truncation*floats.Norm(values, math.Inf(1))*math.Cbrt(e.RelativeNoise()))

	found := &Hessian{Gradient: g}
	direction := make([]float64, len(g.G))
	for k, value := range slices.Backward(values) {
		if value = math.Abs(value); value < doubtful {
			value = doubtful / slight
		}
		p := model.Pair{S: make([]float64, len(unit)), Y: make([]float64, len(unit))}
		for j, i := range g.Vars {
			direction[i] = vectors.At(j, k) * unit[j]
			p.S[j], p.Y[j] = direction[i], value*vectors.At(j, k)/unit[j]
		}
		found.Pairs = append(found.Pairs, p)
	}
	if values[0] < -doubtful {
		found.Concave = floats.ScaleTo(direction, math.Copysign(2, -floats.Dot(direction, g.G)), direction)
	}
	return found
}
