package regularizers

import (
	"math"
	"slices"
)

// Sum is a convex function h: a sum of penalties and constraints. Every slice
// passed to its methods must have one element for each variable.
//
// A Sum keeps scratch space, so it is not safe for concurrent use. Its results
// never depend on earlier calls.
type Sum struct {
	scalars scalars
	terms   []term // those that couple variables

	whole  program // the prox of h
	domain program // the projection onto its domain

	sets   [][]term  // the constraints, in components
	inside []float64 // a point of the domain
}

// A term is a part of h that couples variables.
type term interface {
	where() *site
	value(x []float64) float64
}

// A problem is to find the y that minimises Σ (yᵢ − vᵢ)²/(2tᵢ), plus the hinges
// of the scalars, plus some terms, within the bounds of the scalars. Parabolas
// are already part of v and t.
type problem struct {
	scalars
	y, v, t []float64
}

// size returns the magnitude of variable i.
func (p *problem) size(i int) float64 { return math.Abs(p.v[i]) + math.Abs(p.y[i]) }

// An operator solves a problem for its own terms. It sets y for their
// variables, and leaves all else as it was.
type operator interface {
	prox(p *problem)
}

// A program is an operator for all variables, with its problem.
type program struct {
	problem
	root operator
}

func newSum(n int) *Sum {
	return &Sum{scalars: scalars{lower: filled(n, math.Inf(-1)), upper: filled(n, math.Inf(1))}}
}

// prepare plans the prox once all terms are known. It returns constraints that
// have no point in common, if there are any.
func (s *Sum) prepare() (conflict []term) {
	if s.Separable() {
		return nil
	}
	n := len(s.scalars.lower)
	work := func(of scalars) problem { return problem{of, make([]float64, n), make([]float64, n), filled(n, 1)} }
	s.domain.problem = work(scalars{lower: s.scalars.lower, upper: s.scalars.upper})
	constraints := slices.DeleteFunc(slices.Clone(s.terms), func(t term) bool { return !is[constraint](t) })
	pl := newPlanner(&s.domain.problem)
	s.domain.root = pl.plan(constraints)
	s.domain.root.prox(&s.domain.problem)
	s.sets, s.inside = pl.components(constraints), slices.Clone(s.domain.y)
	for _, set := range s.sets {
		if !satisfied(set, s.inside) {
			return set
		}
	}
	s.whole = program{work(s.scalars), pl.plan(s.terms)}
	return nil
}

// Value returns h(x), which is +Inf outside the domain. Bounds must hold
// exactly. Other constraints may be missed by a relative 1e-10, so that
// rounding does not count.
func (s *Sum) Value(x []float64) float64 {
	sum := s.scalars.value(x)
	if math.IsInf(sum, 1) {
		return sum
	}
	for _, t := range s.terms {
		sum += t.value(x)
	}
	return sum
}

// Prox sets dst to the minimiser of h(y) + ‖y − v‖²/(2 step). A step of 0 gives
// the point of the domain that is nearest to v. dst may be v.
func (s *Sum) Prox(dst, v []float64, step float64) {
	if step == 0 && !s.Separable() {
		s.domain.run(dst, v, vector{all: 1})
		s.keepInside(dst)
		return
	}
	s.solve(dst, v, vector{all: step})
}

// ScaledProx sets dst to the minimiser of h(y) + Σ (yᵢ − vᵢ)²/(2 stepsᵢ). The
// steps must be positive, and may differ by many orders of magnitude. dst may be v.
func (s *Sum) ScaledProx(dst, v, steps []float64) {
	s.solve(dst, v, vector{each: steps})
}

func (s *Sum) solve(dst, v []float64, steps vector) {
	if !s.Separable() {
		s.whole.run(dst, v, steps)
		s.keepInside(dst)
		return
	}
	for i := range v {
		vi, t := s.scalars.absorbParabola(i, v[i], steps.at(i))
		dst[i] = s.scalars.minimiser(i, vi, t)
	}
}

func (p *program) run(dst, v []float64, steps vector) {
	for i := range p.v {
		p.v[i], p.t[i] = p.absorbParabola(i, v[i], steps.at(i))
	}
	p.root.prox(&p.problem)
	copy(dst, p.y)
}

// keepInside is the safety net that gives every prox a finite value, also when
// an iteration ran out or v was too large for the constraints to register.
func (s *Sum) keepInside(y []float64) {
	for _, set := range s.sets {
		for tries := 0; tries < 3 && !satisfied(set, y); tries++ {
			s.domain.run(y, y, vector{all: 1})
		}
		if satisfied(set, y) {
			continue
		}
		for _, t := range set {
			for _, i := range t.where().vars {
				y[i] = s.inside[i]
			}
		}
	}
}

// Bounds returns new slices with the bounds that each variable never leaves,
// which may be infinite. They include the x ≥ 0 of a simplex.
func (s *Sum) Bounds() (lower, upper []float64) {
	return slices.Clone(s.scalars.lower), slices.Clone(s.scalars.upper)
}

// Blocks gives each variable a label, so that h is a sum of functions of the
// variables with one label. Variables share a label only if a chain of terms
// links them. The labels count up from 0 in the order of their first use.
func (s *Sum) Blocks() []int {
	links := newLinks(len(s.scalars.lower))
	for _, t := range s.terms {
		vars := t.where().vars
		for _, i := range vars {
			links.join(vars[0], i)
		}
	}
	return links.labels()
}

// Separable reports whether h is a sum of piecewise quadratic functions of
// single variables, h(x) = Σ hᵢ(xᵢ).
func (s *Sum) Separable() bool { return len(s.terms) == 0 }

// Piece describes the quadratic piece of hᵢ that begins at x and runs upward or
// downward: the derivative on that side of x, the second derivative, and the x
// at which the piece ends, which may be infinite. At a bound that blocks the
// way, the slope is +Inf for up and −Inf for down. The Sum must be Separable.
func (s *Sum) Piece(i int, x float64, up bool) (slope, curvature, end float64) {
	slope, curvature, end = s.scalars.piece(i, x, up)
	if s.scalars.parabolas != nil {
		q := s.scalars.parabolas[i]
		slope += q.curvature * (x - q.center)
		curvature += q.curvature
	}
	return slope, curvature, end
}
