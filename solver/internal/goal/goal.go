// Package goal says what the outputs of a black box mean: which of them is f,
// how a misfit follows from them, and which limits they must keep.
package goal

import (
	"fmt"
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Goal is solver.Roles, with f turned so that less is better.
type Goal struct {
	Objective    int     // the output that is f, unless Sign is 0
	Sign         float64 // −1 for a maximum
	Observations []Observation
	Constraints  []Constraint
	Huber        float64
	Misfit       float64
	Forecasts    []int // outputs whose errors are wanted
}

// Scalar is the goal of a black box that gives f alone.
func Scalar() *Goal { return &Goal{Sign: 1} }

// Interval is the values that an output may take at no cost.
type Interval struct{ Low, High float64 }

// Excess returns how far y lies above the interval or, if negative, below it.
func (v Interval) Excess(y float64) float64 { return y - min(max(y, v.Low), v.High) }

// Observation is one term of a misfit.
type Observation struct {
	Output int
	Interval
	Sigma   float64
	Penalty bool // it belongs to h
	Derived bool // from x, and not by the black box
}

// Residual returns the scaled residual of the value y.
func (o *Observation) Residual(y float64) float64 { return o.Excess(y) / o.Sigma }

// Loss returns what the scaled residual r of o costs, and the weight w with
// which w·r² has the same slope there.
func (g *Goal) Loss(o *Observation, r float64) (cost, weight float64) {
	if size := math.Abs(r); g.Huber > 0 && size > g.Huber && !o.Penalty {
		return g.Huber * (2*size - g.Huber), g.Huber / size
	}
	return r * r, 1
}

// Signed converts between the user's f and the one that is minimised.
func (g *Goal) Signed(f float64) float64 {
	if g.Sign < 0 {
		return -f
	}
	return f
}

// Plain reports whether f is one output, and nothing else has a role.
func (g *Goal) Plain() bool { return g.Sign != 0 && len(g.Constraints) == 0 }

// OneNumber reports whether the goal is no more than the least f + h, so that f alone can tell it.
func (g *Goal) OneNumber() bool {
	return len(g.Constraints) == 0 && g.Misfit == 0 && !slices.ContainsFunc(g.Observations, func(o Observation) bool { return o.Penalty })
}

// F returns the f that is minimised, or why the outputs y give none.
func (g *Goal) F(y []float64) (float64, error) {
	check := func(k int) error {
		switch {
		case k >= len(y):
			return fmt.Errorf("there are %d outputs, but output %d has a role", len(y), k+1)
		case !vec.Finite(y[k]):
			return fmt.Errorf("output %d is %g", k+1, y[k])
		}
		return nil
	}
	for _, c := range g.Constraints {
		if err := check(c.Output); err != nil {
			return 0, err
		}
	}
	for _, o := range g.Observations {
		if err := check(o.Output); err != nil {
			return 0, err
		}
	}
	var f float64
	switch {
	case g.Sign == 0:
		f, _ = g.Split(g.Rows(y))
	case g.Objective >= len(y):
		return 0, check(g.Objective)
	default:
		f = y[g.Objective]
	}
	if !vec.Finite(f) {
		return 0, fmt.Errorf("f is %g", f)
	}
	return g.Signed(f), nil
}

// Prior returns the part of h that the observations of the outputs y make up.
func (g *Goal) Prior(y []float64) float64 {
	_, prior := g.Split(g.Rows(y))
	return prior
}
