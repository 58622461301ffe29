package compose

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/internal/anderson"
	"github.com/zopn/zopn-host/regularizers/internal/numeric"
	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

const (
	// ADMM aims at the first of these relative residuals. If that proves
	// slow, it settles step by step for as much as the second.
	aim, settle = 1e-12, 1e-9
	// Each round has its own penalties, and is longer than the last. All of
	// them together have about 8,000 iterations.
	maxRounds = 60
)

// An admm is the operator for terms that have no exact one. It is the method of
// Douglas and Rachford (ADMM), between a main operator that has the scalars and
// as many terms as it can take, and the other terms, each on a copy of its
// variables.
type admm struct {
	terms []prox.Term
	vars  []int
	main  prox.Operator
	sides []side
	bare  *prox.Problem // in which the sides are solved

	v, t                     []float64 // of the problem, for each variable
	w, z, r                  []float64 // for all copies: the iterate, the sides' solution, and y − z
	tolerance, largestCenter float64
	speedUp                  *anderson.Accelerator
	snapper                  *snapper
}

// A side is a term outside the main operator. Its multiplier is rho·(w − z).
type side struct {
	*prox.Site
	prox.Operator
	rho     float64   // the penalty on disagreement with the main operator
	w, z, r []float64 // its parts of those of the admm
}

func newADMM(pl *planner, terms []prox.Term, vars []int, main prox.Operator, sides []side) *admm {
	copies := 0
	for _, d := range sides {
		copies += len(d.Vars)
	}
	s := &admm{
		terms: terms, vars: vars, main: main, sides: sides, bare: pl.bare, snapper: pl.snapper,
		v: make([]float64, len(vars)), t: make([]float64, len(vars)),
		w: make([]float64, copies), z: make([]float64, copies), r: make([]float64, copies),
	}
	for _, t := range terms {
		for k := range t.Where().Vars {
			s.largestCenter = max(s.largestCenter, math.Abs(t.Where().Center.At(k)))
		}
	}
	from := 0
	for j := range sides {
		d, to := &sides[j], from+len(sides[j].Vars)
		d.w, d.z, d.r = s.w[from:to], s.z[from:to], s.r[from:to]
		from = to
	}
	return s
}

func (s *admm) Prox(p *prox.Problem) {
	s.start(p)
	s.tolerance = aim
	done := false
	for round := 0; round < maxRounds && !done; round++ {
		if round >= 4 {
			s.tolerance = min(2*s.tolerance, settle)
		}
		s.retune(p, round)
		done = s.iterate(p, 10+4*round)
	}
	p.Inexact = p.Inexact || !done
	const margin = 16 // the error is some multiple of the residual
	s.snapper.begin(p, s.vars, margin*s.tolerance)
	s.eachCopy(p, func(i int, _, allowed float64) { s.snapper.limit(i, margin*allowed) })
	s.snapper.snap(p, s.terms, s.vars)
}

// start takes a few plain steps from the solution without the sides, to find
// the size of their multipliers.
func (s *admm) start(p *prox.Problem) {
	if s.speedUp == nil {
		// A long memory pays on small problems, and costs too much on large ones.
		s.speedUp = anderson.New(len(s.w), min(20, 4+1_000_000/len(s.w)))
	}
	numeric.Gather(s.v, p.V, s.vars)
	numeric.Gather(s.t, p.T, s.vars)
	s.main.Prox(p)
	for j := range s.sides {
		d := &s.sides[j]
		numeric.Gather(d.w, p.Y, d.Vars)
		var logs float64
		for _, i := range d.Vars {
			logs += math.Log(p.T[i])
		}
		d.rho = math.Exp(-logs / float64(len(d.Vars)))
	}
	s.evaluate(p)
	for range 2 {
		s.retune(p, 0)
		s.evaluate(p)
		floats.Add(s.w, s.r)
		s.evaluate(p)
	}
}

// detuning holds the factors on the penalties in successive rounds. With very
// unequal steps no one penalty suits every direction, so the rounds take turns.
var detuning = [...]float64{1, 1, 10, 1, 0.1, 100, 1, 0.01, 1000, 10}

// retune sets each side's penalty to its multiplier over its argument. For a
// norm that is the curvature, which is the ideal penalty whatever the steps are.
func (s *admm) retune(p *prox.Problem, round int) {
	weights := s.speedUp.Weights
	for j := range s.sides {
		d := &s.sides[j]
		shortest, longest := math.Inf(1), 0.0
		for _, i := range d.Vars {
			shortest, longest = min(shortest, p.T[i]), max(longest, p.T[i])
		}
		rho := d.rho * floats.Distance(d.w, d.z, 2) / d.Norm(p.Y)
		if math.IsNaN(rho) {
			rho = d.rho
		}
		rho = numeric.Clamp(rho*detuning[round%len(detuning)], 0.1/longest, 1000/shortest)
		for k, z := range d.z {
			d.w[k] = z + (d.w[k]-z)*(d.rho/rho)
			weights[k] = math.Sqrt(rho)
		}
		d.rho, weights = rho, weights[len(d.z):]
	}
}

// iterate takes up to count steps, and reports whether the tolerance is met.
func (s *admm) iterate(p *prox.Problem, count int) bool {
	s.speedUp.Reset()
	for range count {
		s.evaluate(p)
		if s.converged(p) {
			return true
		}
		s.speedUp.Step(s.w, s.r)
	}
	s.speedUp.Retreat(s.w)
	s.evaluate(p)
	return s.converged(p)
}

// evaluate sets z, y and r from w.
func (s *admm) evaluate(p *prox.Problem) {
	for _, d := range s.sides {
		for k, i := range d.Vars {
			s.bare.V[i], s.bare.T[i] = d.w[k], 1/d.rho
		}
		d.Prox(s.bare)
		numeric.Gather(d.z, s.bare.Y, d.Vars)
	}
	for _, d := range s.sides {
		for k, i := range d.Vars {
			p.V[i], p.T[i] = numeric.Absorb(p.V[i], p.T[i], d.rho, 2*d.z[k]-d.w[k])
		}
	}
	s.main.Prox(p)
	numeric.Scatter(p.V, s.v, s.vars)
	numeric.Scatter(p.T, s.t, s.vars)
	for _, d := range s.sides {
		for k, i := range d.Vars {
			d.r[k] = p.Y[i] - d.z[k]
		}
	}
}

func (s *admm) converged(p *prox.Problem) bool {
	ok := true
	s.eachCopy(p, func(_ int, residual, allowed float64) { ok = ok && residual <= allowed })
	return ok
}

// eachCopy visits each copy's variable, residual and largest allowed residual.
// Both r and the shift rho·t·r of v that would account for it must be small for
// that variable, unless r is only rounding. The main operator's rounding is
// known less well than a side's, so it counts only once ADMM settles.
func (s *admm) eachCopy(p *prox.Problem, visit func(i int, residual, allowed float64)) {
	doubt, largest := s.tolerance/aim-1, s.largestCenter
	for _, i := range s.vars {
		largest = max(largest, math.Abs(p.Y[i]))
	}
	for _, d := range s.sides {
		noise := 8 * floats.Norm(d.w, math.Inf(1))
		for k, i := range d.Vars {
			rounding := numeric.Epsilon * (noise + doubt*(largest+p.Size(i)))
			visit(i, math.Abs(d.r[k]), max(rounding, s.tolerance*p.Size(i)/max(1, d.rho*p.T[i])))
		}
	}
}
