package certify

import (
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/model"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/stop"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// A Check spends evaluations to refute the verdict that a run is at its end.
type Check func(o *oracle.Oracle, e *Evidence) (Finding, error)

// Finding is the answer of a Check. Its zero value lets the verdict stand.
type Finding struct {
	Lower   *oracle.Point // a point to go on from
	Ripples float64       // the height of the dip that the run was in, if it was in one
	End     *stop.Reason  // a truer reason to stop, if there is no such point

	// A measured Hessian as pairs for BFGS, and the gradient at the same point.
	Pairs    []model.Pair
	Gradient gradient.Estimate
}

// SecondOrder is the default Check. From cheap to dear, it looks along a generic
// line, along the axes, and along the eigenvectors of a measured Hessian.
func SecondOrder(o *oracle.Oracle, e *Evidence) (found Finding, err error) {
	if e.Gradient.Doubt.Random {
		return found, nil
	}
	s := &Scan{Frame: e.Frame, Here: e.At.Objective(), Least: e.negligible(math.Inf(1))}
	s.Merit = func(x []float64) (oracle.Point, float64, error) {
		p, err := o.Look(x)
		return p, p.Objective(), err
	}
	if e.Gradient.Step == nil { // a fixed radius shows no curvature
		zeros := make([]float64, len(e.At.X))
		known := *e
		known.Gradient.Step, known.Gradient.Curvature, known.Gradient.CurvatureBound = zeros, zeros, zeros
		e = &known
	}
	found.Ripples = e.acrossDips(s)
	if e.alongAxes(s); s.done() {
		found.Lower = s.lower
		return found, s.err
	}
	h, err := measureHessian(o, e)
	if err != nil {
		return found, err
	}
	if h != nil {
		found.Pairs, found.Gradient = h.pairs()
		h.scan(s)
	}
	if s.done() {
		found.Lower = s.lower
		return found, s.err
	}
	found.End, err = e.kink(o)
	return found, err
}

// acrossDips looks for a gain beyond the dips of a jagged f, and returns their height if it was in one.
func (e *Evidence) acrossDips(s *Scan) (height float64) {
	const share = 0.3 // ripples are the same at each visit, so a gain within their height is real
	wide, known := *s, e.Level.Ripple > 0 || e.Coarse()
	if known {
		// A new record is asked for, or the run could come back to the same point for ever.
		wide.Least = max(e.enough(math.Inf(1)), share*e.Noise()) + max(s.Here-e.Known.Best.Objective(), 0)
	}
	// The sizes may have been fitted to a cliff.
	wide.Size = frame.InitialSizes(e.First.X, e.Given, e.H)
	for i, size := range e.Size {
		wide.Size[i] = min(wide.Size[i], size)
	}
	height = wide.dips(known)
	s.lower, s.err = wide.lower, wide.err
	return height
}

// alongAxes looks for a gain that the central differences show and the model has missed.
func (e *Evidence) alongAxes(s *Scan) {
	// A model with too much curvature left over from elsewhere sees no gain.
	if d, gain := e.diagonalNewton(); gain > s.Least && !s.done() {
		if s.rise(d, 1); s.lower != nil && !e.Improves(e.At, *s.lower) {
			s.lower = nil
		}
	}
	// Where f is concave, as at the edge of a plateau, the slope may be too small to show that F can fall.
	for _, i := range e.Gradient.Vars {
		if g := &e.Gradient; g.Curvature[i] < 0 && !s.done() {
			d := make([]float64, len(g.G))
			d[i] = math.Copysign(g.Step[i], -g.G[i])
			s.rise(d, 2)
		}
	}
}

// diagonalNewton returns the mean of the proximal Newton steps along each axis, and the sum of their gains.
func (e *Evidence) diagonalNewton() (d []float64, gain float64) {
	g := &e.Gradient
	y, steps := vec.Gather(e.At.X, g.Vars), make([]float64, len(g.Vars))
	for j, i := range g.Vars {
		steps[j] = 1 / max(g.CurvatureBound[i], e.Noise()/(e.Widest(i)*e.Widest(i)))
		if g.CurvatureBound[i] > 0 {
			y[j] -= steps[j] * g.G[i]
		}
	}
	if !e.H.Scalable() || !vec.AllFinite(y) || !vec.AllFinite(steps) {
		return nil, 0
	}
	e.H.PartialProx(e.At.X, g.Vars)(y, steps)
	d = make([]float64, len(g.G))
	for j, i := range g.Vars {
		move := y[j] - e.At.X[i]
		d[i], gain = move/float64(len(y)), gain+move*move/(2*steps[j])
	}
	return d, gain
}

// kink ends the run if step selection has mistaken a kink for a great curvature,
// which then fades at a wider step.
func (e *Evidence) kink(o *oracle.Oracle) (*stop.Reason, error) {
	const (
		wider, slack = 16, 3 // a kink's curvature falls in proportion to the step
		smooth       = 1e-9  // with more relative noise the two cannot be told apart
		narrow       = 100   // a step this far below the textbook's is suspect
	)
	g := &e.Gradient
	if slices.Equal(e.Step.X, e.Step.From.X) && e.held() {
		return nil, nil
	}
	sharpest := vec.Select(g.Vars, func(i int) bool {
		return e.RelativeNoise() <= smooth && g.Curvature[i] > 0 && g.Step[i] <= e.CentralStep(i)/narrow
	})
	samples, err := gradient.Probe(o, e.At, sharpest, func(i int) float64 { return wider * g.Step[i] }, gradient.Central)
	for j, s := range samples {
		if _, c := s.Fit(); s.Count == 2 && c < slack*g.Curvature[sharpest[j]]/wider {
			return e.unlessDoubted(stop.With(stop.Stalled, "f has a kink here, so its slopes cannot show a minimum; "+
				"if the kink is an absolute value of x, move it from f into a regularizer, and otherwise smooth it")), nil
		}
	}
	return nil, err
}
