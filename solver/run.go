package solver

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// epsilon is the spacing of float64 numbers near 1.
const epsilon = 0x1p-52

// point is an evaluated point. Its slices are never changed.
type point struct {
	x    []float64
	sent []float64 // x as the black box saw it
	f, h float64   // f is NaN if the evaluation failed
}

func (p point) objective() float64 { return p.f + p.h }

// run is the state that the parts of a method share.
type run struct {
	Settings
	n    int
	gate *gate
	h    *penalty

	k               int // iterations done
	first, at, best point
	leapt           bool // the way to the current point says nothing of the curvature

	// The gradient estimate, and what the estimator knows about it.
	g             []float64
	measured      []bool // which entries were measured at the current point
	vars          []int  // the variables that may move, in order
	quality       quality
	radius        float64   // Δₖ, or 0 where each variable has a step of its own
	samples       []sample  // the probes, if a lazy Hessian may share them
	gradientNoise []float64 // the error of each entry; 0 if unknown
	wall          []int8    // the side of each variable on which f fails, if there is one
	width         []float64 // each variable's step in its last survey; nil without surveys

	// What has been learnt of the problem's scales.
	size      []float64 // the typical size of each variable
	stiffness float64   // the typical curvature of f, in units of size; 0 if unknown, or refuted
	height    float64   // |f| here or, where that is 0, nearby
	noise     noise
}

// quality says how far a gradient estimate can be trusted.
type quality struct {
	unmeasured int     // variables whose probes all failed
	lost       bool    // no difference stood out from the noise
	random     bool    // it is a sample, and not a measurement
	sharp      bool    // it covers all variables, and cannot be bettered
	walled     bool    // a gain lies on the side where f fails
	grain      float64 // what the rounding of x may cost in F
	kinked     bool    // f is not smooth at the current point
	misled     bool    // its step failed, though the model expected a gain
}

func newRun(ctx context.Context, p Problem, s Settings) (*run, error) {
	n := len(p.X0)
	if err := s.Validate(n); err != nil {
		return nil, err
	}
	if p.F == nil {
		return nil, errors.New("the problem has no black box")
	}
	if !allFinite(p.X0) {
		return nil, errors.New("the start must be finite")
	}
	h, err := newPenalty(p)
	if err != nil {
		return nil, err
	}
	x := h.project(p.X0)
	if !allFinite(x) || !finite(h.Value(x)) {
		return nil, errors.New("h is not finite at the start, nor at its projection")
	}
	s = s.withDefaults(n)
	r := &run{
		Settings: s, n: n, h: h,
		gate:          &gate{ctx: ctx, box: p.F, budget: s.MaxEvals},
		g:             make([]float64, n),
		gradientNoise: make([]float64, n),
		wall:          make([]int8, n),
		measured:      make([]bool, n),
		vars:          h.movable,
		size:          initialSizes(x, s.Scale, h),
		noise:         noise{given: s.Noise},
	}
	r.at, r.height = h.locate(x), 1
	r.best = r.at
	return r, nil
}

// start evaluates the first point.
func (r *run) start() error {
	p, err := r.try(r.at.x)
	if err != nil {
		return err
	}
	if math.IsNaN(p.f) {
		return halted(Failed, "f has no value at the start: %v", r.gate.lastFailure)
	}
	r.first, r.best = p, p
	r.moveTo(p)
	r.observe(Iteration{})
	if len(r.h.movable) == 0 {
		return halted(Converged, "the bounds fix every variable")
	}
	return nil
}

// try evaluates a candidate for the next iterate. A point that cannot be sent
// counts as failed, and costs nothing.
func (r *run) try(x []float64) (point, error) {
	p := r.h.locate(x)
	if !allFinite(p.sent) || !finite(p.h) {
		return p, nil
	}
	f, err := r.gate.evaluate(Batch{Base: p.sent, Offsets: []int{0, 0}})
	if err != nil {
		return p, err
	}
	p.f = f[0]
	// Of equal values the later is nearer the minimiser when f has few digits.
	if p.objective() <= r.best.objective() {
		r.best = p
	}
	return p, nil
}

// accept makes p, which a step of multiple t reached, the current point.
func (r *run) accept(p point, t float64) {
	it := Iteration{Gradient: r.g, Step: t, Distance: floats.Distance(p.x, r.at.x, 2)}
	for i, fresh := range r.measured {
		if fresh {
			it.Measured++
			r.measured[i] = false
		}
	}
	r.k++
	r.moveTo(p)
	r.observe(it)
}

// jump makes p the current point, though no step of the model led there.
func (r *run) jump(p point) {
	r.accept(p, 0)
	r.leapt = true
}

func (r *run) moveTo(p point) {
	if r.at = p; p.f != 0 {
		r.height = max(math.Abs(p.f), 1e-150) // squares of it must not underflow
	}
}

func (r *run) observe(it Iteration) {
	if r.Observe == nil {
		return
	}
	it.K, it.X, it.F, it.H = r.k, r.at.x, r.at.f, r.at.h
	it.Rank.Merit = r.at.objective()
	it.Noise, it.Evaluations = r.error(), r.gate.calls
	r.Observe(it)
}

// limitReached applies the stops that do not depend on the method.
func (r *run) limitReached() error {
	switch {
	case r.onTarget(r.at):
		return halted(Target, "F reached the target %g", *r.Target)
	case r.MaxIter > 0 && r.k >= r.MaxIter:
		return halted(MaxIter, "the limit of %d iterations is reached", r.MaxIter)
	case floats.Norm(r.at.x, math.Inf(1)) > 1e100*max(floats.Norm(r.first.x, math.Inf(1)), 1):
		return halted(Stalled, "x grows without limit: F may have no minimum, which bounds would mend, "+
			"or a fixed step may be too long")
	}
	return r.gate.cancelled()
}

func (r *run) onTarget(p point) bool { return r.Target != nil && p.objective() <= *r.Target }

// isCurrent reports whether the black box could not tell x from the current point.
func (r *run) isCurrent(x []float64) bool {
	_, sent := r.h.written(x)
	return slices.Equal(sent, r.at.sent)
}

// halt is the reason for a run to stop. It travels as an error, so that any
// part can end the run.
type halt struct {
	status  Status
	message string
}

func halted(status Status, format string, args ...any) *halt {
	return &halt{status, fmt.Sprintf(format, args...)}
}

func (h *halt) Error() string { return h.message }

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func allFinite(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return !finite(v) })
}
