package ending

import (
	"cmp"
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// secondOrder checks a point at which only the gradient of f is known. From cheap to dear, it
// looks along a generic line, along the axes, and along the eigenvectors of a measured Hessian.
func (n *Ending) secondOrder(e *evidence) (r report, err error) {
	if r.cause = e.halt.Cause; e.Gradient.Doubt.Random {
		return r, nil
	}
	o, s := e.o, &Scan{Frame: e.Frame, Here: e.At.Objective(), Least: e.halt.Negligible, Expect: e.o.ExpectPoint}
	s.Merit = func(x []float64) (oracle.Point, float64, error) {
		p, err := o.Look(x)
		return p, p.Objective(), err
	}
	if e.Gradient.Step == nil { // a fixed radius shows no curvature
		zeros := make([]float64, len(e.At.X))
		e.Gradient.Step, e.Gradient.Curvature, e.Gradient.CurvatureBound = zeros, zeros, zeros
	}
	ripples := e.beyondRipples(s)
	if e.alongAxes(s); !s.done() {
		h, err := measureHessian(o, e)
		if err != nil {
			return r, err
		}
		if h != nil {
			r.Pairs, r.Gradient = h.pairs()
			h.scan(s)
		}
	}
	switch {
	case s.err != nil:
		return r, s.err
	case s.lower != nil:
		if n.Refuted = true; ripples > 0 {
			e.Level = e.Level.Rippled(ripples, e.AbsF)
		}
		r.lower = strategy.Move{To: *s.lower, Continuity: gradient.Refuted}
		return r, nil
	}
	kinked, err := e.kinked()
	if kinked {
		r.cause = strategy.Kink
	} else if err == nil && e.allLevel(s) {
		r.plateau = e.H.Movable
	}
	return r, cmp.Or(err, s.err)
}

// allLevel reports whether F has next to no slope or curvature, and does not rise far
// to one side. Around a minimum it rises on both, however flat that is.
func (e *evidence) allLevel(s *Scan) bool {
	const far, slight = 0.25, 1e-8 // a width; and a share of f
	g := &e.Gradient
	responds := func(i int) bool {
		near := firstWidth * e.TypicalX(i)
		return !(math.Abs(g.G[i])*near+math.Abs(g.Curvature[i])*near*near <= max(s.Least, slight*e.AbsF))
	}
	d := s.generic()
	if e.At.H != 0 || e.Vanished() || e.Rough() || s.Length(d) == 0 || slices.ContainsFunc(e.H.Movable, responds) {
		return false
	}
	return slices.ContainsFunc([]float64{far, -far}, func(t float64) bool {
		_, rise := s.at(s.unit(d), t)
		return rise <= s.Least
	})
}

// beyondRipples looks for a gain beyond the ripples of a jagged f, and returns their height if they held the run.
func (e *evidence) beyondRipples(s *Scan) (height float64) {
	const share = 0.3 // ripples are the same at each visit, so a gain within their height is real
	wide, known := *s, e.Level.Ripple > 0 || e.Coarse() && !e.Vanished()
	if known {
		// A new record is asked for, or the run could come back to the same point for ever.
		wide.Least = max(e.Enough(math.Inf(1)), share*e.Noise()) + max(s.Here-e.o.Viewed(e.o.Best).Objective(), 0)
	}
	// The sizes may have been fitted to a cliff.
	wide.Size = frame.InitialSizes(e.First.X, e.Given, e.H)
	for i, size := range e.Size {
		wide.Size[i] = min(wide.Size[i], size)
	}
	height = wide.ripples(known)
	s.lower, s.err = wide.lower, wide.err
	return height
}

// alongAxes looks for a gain that the central differences show and the model has missed.
func (e *evidence) alongAxes(s *Scan) {
	// A model with too much curvature left over from elsewhere sees no gain.
	if d, gain := e.diagonalNewton(); gain > s.Least && !s.done() {
		s.rise(d, 1)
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
func (e *evidence) diagonalNewton() (d []float64, gain float64) {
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

// kinked reports whether step selection has mistaken a kink for a great curvature,
// which then fades at a wider step.
func (e *evidence) kinked() (bool, error) {
	const (
		wider, slack = 16, 3 // a kink's curvature falls in proportion to the step
		smooth       = 1e-9  // with more relative noise the two cannot be told apart
		narrow       = 100   // a step this far below the textbook's is suspect
	)
	g := &e.Gradient
	if e.halt.Held || e.Vanished() {
		return false, nil
	}
	sharpest := vec.Select(g.Vars, func(i int) bool {
		return e.RelativeNoise() <= smooth && g.Curvature[i] > 0 && g.Step[i] <= e.CentralStep(i)/narrow
	})
	samples, err := gradient.Probe(e.o, e.At, sharpest, func(i int) float64 { return wider * g.Step[i] }, gradient.Central)
	for j, s := range samples {
		if _, c := s.Fit(); s.Count == 2 && c < slack*g.Curvature[sharpest[j]]/wider {
			return true, nil
		}
	}
	return false, err
}
