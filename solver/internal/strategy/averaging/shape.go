package averaging

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// This file adapts the ellipsoid to f.

// stretch returns the factor on a radius over which f curves by so many times the rise that is wanted.
func stretch(excess float64) float64 {
	// Half the way, in logarithms, averages the errors of several fits. Probes
	// that are far too wide are of no use at all, so shrinking may be faster.
	return min(max(1/math.Sqrt(math.Sqrt(excess)), 1/(growth*growth)), growth)
}

// plan chooses the next ellipsoid: the one over which f curves by r.rise. It
// is narrower where the fit misses by much, and where probes fail or meet a cliff.
func (e *Ellipsoid) plan(f *frame.Frame, r round, fit Fit, misfit float64) {
	const (
		steepest = 3 // rises over a radius, in a variable that a bound holds
		shunned  = 4 // the excess of a direction in which all probes are bad
		// The misfit may be so many times the noise and the rise, and still leave the step sound.
		ofNoise, ofRise = 2, 0.3
	)
	vars := f.H.Movable
	n, centre := len(vars), vec.Gather(f.At.Sent, vars)
	excess := mat.NewSymDense(n, nil)
	add := func(weight float64, u []float64) { excess.SymRankOne(excess, weight, mat.NewVecDense(n, u)) }
	for k, c := range e.Curvatures {
		add(math.Abs(c)/(2*r.rise), e.Directions[k])
	}
	for j, i := range vars {
		row := e.L.RawRowView(j)
		add(math.Pow(widest(f, i, e.Size[i]), -2), row)
		if x := f.At.Sent[i]; x == f.H.Lower[i] || x == f.H.Upper[i] {
			add(square(fit.G[i]/(steepest*r.rise)), row)
		}
	}
	for k, v := range r.values {
		var bad float64
		switch {
		case math.IsNaN(v):
			bad = 1 - r.failing // failures that strike anywhere say nothing of the place
		case math.Abs(v-fit.Level) > wild*fit.Range:
			bad = 1
		}
		if bad > 0 {
			add(bad*shunned*float64(n)/float64(len(r.values)), e.inner(centre, vec.Gather(r.probes.At(k), vars)))
		}
	}
	values, directions := vec.Eigen(excess)
	if directions == nil {
		return
	}
	tolerable := math.Hypot(ofNoise*r.noise, ofRise*r.rise)
	e.Next = mat.NewDense(n, n, nil)
	for k, v := range directions {
		factor := stretch(max(values[k], 0) * max(misfit/tolerable, 1))
		e.Next.SetCol(k, vec.Scaled(factor, v))
	}
}

// reshape carries out the plan, and keeps the ellipsoid wide enough for the format of x.
func (e *Ellipsoid) reshape(f *frame.Frame) {
	if e.Next == nil {
		return
	}
	var l, inverse mat.Dense
	l.Mul(e.L, e.Next)
	e.Next = nil
	// Each variable is scaled to its radius, which keeps its units out of the inverse's condition.
	n := len(f.H.Movable)
	radii, scaled := make([]float64, n), mat.NewDense(n, n, nil)
	for j, i := range f.H.Movable {
		row := l.RawRowView(j)
		floats.ScaleTo(scaled.RawRowView(j), 1/floats.Norm(row, 2), row)
		// A direction has about 1/√n of its length in each variable.
		radii[j] = max(floats.Norm(row, 2), f.UsableStep(i, 0)*math.Sqrt(float64(n)))
		floats.ScaleTo(row, radii[j], scaled.RawRowView(j))
	}
	if inverse.Inverse(scaled) != nil {
		return // it is as thin as numbers allow
	}
	inverse.Apply(func(_, j int, v float64) float64 { return v / radii[j] }, &inverse)
	e.L, e.Inverse = &l, &inverse
}
