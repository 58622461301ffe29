// Package gradient has what all estimates of slopes share: probes along the axes,
// the working set, and the record of a gradient.
package gradient

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Estimate is a gradient, and what is known of it. Its slices have an entry for
// each variable, and are not changed once it has been returned.
type Estimate struct {
	G        []float64
	Error    []float64 // of each entry; 0 if unknown
	Measured []bool    // the entries that are from the current point; the others are older
	Vars     []int     // the variables that may move, in order
	Blocked  []int8    // a hidden constraint: the side of a variable on which f fails, or 0

	// With one sampling radius Δₖ for all variables: that, and the probes of
	// Vars if they were along the axes.
	Radius  float64
	Samples []Sample

	// From step selection, or nil without it: the step of each variable's last
	// central difference, its curvature if that showed above the noise, and a
	// bound on the size of that curvature. Each is 0 until known.
	Step, Curvature, CurvatureBound []float64

	Accurate   bool // it covers all variables, and cannot be bettered
	Doubt      Doubt
	Continuity Continuity
}

// Doubt is why an estimate may not prove a minimum.
type Doubt struct {
	Unmeasured int  // variables whose probes all failed
	Lost       bool // no difference stood out from the noise
	Random     bool // it is a sample, and not a measurement
}

// Continuity says what a model may make of an estimate beside the earlier ones.
type Continuity int

// The degrees of Continuity, from the most to the least.
const (
	Continuous Continuity = iota // the change of the gradient shows the curvature of f
	Displaced                    // it does not, after a jump or with another radius
	Refuted                      // and all that was learnt before is wrong
)

// None is the estimate before the first, for n variables of which movable may move.
func None(n int, movable []int) Estimate {
	return Estimate{
		G: make([]float64, n), Error: make([]float64, n),
		Measured: make([]bool, n), Blocked: make([]int8, n), Vars: movable,
	}
}

// Stale returns e as it stands once the point has moved, with the continuity c.
func (e Estimate) Stale(c Continuity) Estimate {
	e.Measured, e.Continuity = make([]bool, len(e.G)), max(e.Continuity, c)
	return e
}

// With returns e with the slopes of the samples of vars, for an f with that noise.
func (e Estimate) With(vars []int, samples []Sample, noise float64) Estimate {
	e = e.Draft()
	e.Record(vars, samples, noise)
	return e
}

// Draft returns a copy of e that may be changed.
func (e Estimate) Draft() Estimate {
	e.G, e.Error = slices.Clone(e.G), slices.Clone(e.Error)
	e.Measured, e.Blocked = slices.Clone(e.Measured), slices.Clone(e.Blocked)
	e.Step, e.Curvature, e.CurvatureBound = slices.Clone(e.Step), slices.Clone(e.Curvature), slices.Clone(e.CurvatureBound)
	return e
}

// Record stores the slopes of the samples. A variable without a sample has none.
func (e *Estimate) Record(vars []int, samples []Sample, noise float64) {
	for j, i := range vars {
		s := samples[j]
		e.Blocked[i] = s.Blocked()
		if e.Measured[i] = s.Count > 0; e.Measured[i] {
			e.G[i], _ = s.Fit()
			e.Error[i] = math.Sqrt2 * noise / s.Width()
		} else {
			e.G[i] = 0
			e.Doubt.Unmeasured++
		}
	}
}

// TypicalCurvature returns the scale γ if it is known. Before any step has shown
// it, it is such that the first trial changes x by a tenth of its size: a
// longer one risks a plateau.
func (e *Estimate) TypicalCurvature(f *frame.Frame, scale float64) float64 {
	if scale > 0 && vec.Finite(scale) {
		return scale
	}
	const firstTrials = 10 // to a size
	slope := floats.Norm(vec.Product(e.G, f.Size), 2)
	scale = firstTrials * max(slope, f.Noise())
	// At a start that is a minimum the slopes say nothing, but the curvatures are known.
	if least := math.Inf(1); e.Step != nil {
		for _, i := range e.Vars {
			if c := e.Curvature[i]; c > 0 {
				least = min(least, c*f.Size[i]*f.Size[i])
			}
		}
		if vec.Finite(least) {
			return max(scale, least)
		}
	}
	return scale
}

// Clear reports whether the slope of each of vars is beyond doubt.
func (e *Estimate) Clear(vars []int) bool {
	return !slices.ContainsFunc(vars, func(i int) bool { return math.Abs(e.G[i]) <= noise.Visible*e.Error[i] })
}
