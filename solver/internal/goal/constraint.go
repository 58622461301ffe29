package goal

import (
	"cmp"
	"math"
)

// Constraint keeps an output within an interval.
type Constraint struct {
	Name   string
	Output int
	Interval
	Limit     float64 // the interval's finite end
	Tolerance float64 // as the user gave it, or 0
	Strict    bool
}

// Allowance is how a constraint's violation is judged.
type Allowance struct {
	Unit      float64 // the typical size of its output
	Tolerance float64
	Margin    float64 // by which a step aims inside a strict limit
}

// Allowance returns that of c, for an output of the given typical size and noise.
func (c *Constraint) Allowance(size, noise float64) Allowance {
	const relative = 1e-6 // the digits that most programs print
	unit := cmp.Or(size, math.Abs(c.Limit), 1)
	if c.Strict && c.Low < c.High {
		const inside = 1e-9 // far above the rounding of a step, and within the tolerance of F
		return Allowance{Unit: unit, Margin: max(inside*unit, noise)}
	}
	return Allowance{Unit: unit, Tolerance: max(cmp.Or(c.Tolerance, relative*math.Abs(c.Limit), relative*unit), noise)}
}

// Violation returns the most by which the outputs y break a constraint.
func (g *Goal) Violation(y []float64) (most float64) {
	for _, c := range g.Constraints {
		most = max(most, math.Abs(c.Excess(y[c.Output])))
	}
	return most
}

// Infeasibility returns 0 if the outputs y meet every constraint within its
// tolerance, and otherwise the length of the violations, each in its own unit.
func (g *Goal) Infeasibility(y []float64, allowances []Allowance) (length float64) {
	met := true
	for k, c := range g.Constraints {
		excess := math.Abs(c.Excess(y[c.Output]))
		length, met = math.Hypot(length, excess/allowances[k].Unit), met && excess <= allowances[k].Tolerance
	}
	if met {
		return 0
	}
	return length
}

// Slack reports whether the outputs y are clear of every limit, by more than its tolerance.
func (g *Goal) Slack(y []float64, allowances []Allowance) bool {
	for k, c := range g.Constraints {
		if v := y[c.Output]; !(min(v-c.Low, c.High-v) > allowances[k].Tolerance) {
			return false
		}
	}
	return true
}

// MisfitTolerance is the share of Goal.Misfit by which f may miss it.
const MisfitTolerance = 1e-3

// Rank returns that of a point with the outputs y. A target misfit acts as a
// constraint on f, within which the least h is best.
func (g *Goal) Rank(y []float64, f, h float64, allowances []Allowance) Rank {
	r := Rank{g.Infeasibility(y, allowances), f + h}
	if g.Misfit > 0 {
		if r.Merit = h; r.Infeasibility > 0 {
			r.Infeasibility++ // the constraints come first
		} else if f > g.Misfit*(1+MisfitTolerance) {
			r.Infeasibility = 1 - g.Misfit/f
		}
	}
	return r
}

// Rank is solver.Rank.
type Rank struct {
	Infeasibility float64
	Merit         float64
}

// Better is the one rule for the best point: feasible first.
func (r Rank) Better(s Rank) bool {
	switch {
	case math.IsNaN(r.Merit + r.Infeasibility):
		return false
	case math.IsNaN(s.Merit + s.Infeasibility):
		return true
	case r.Infeasibility != s.Infeasibility:
		return r.Infeasibility < s.Infeasibility
	}
	return r.Merit < s.Merit
}
