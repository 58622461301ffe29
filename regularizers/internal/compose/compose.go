// Package compose puts the prox of a sum together from those of its terms, by
// three rules that hold for any steps:
//
//  1. Terms that share no variable are solved apart (bundle).
//  2. A penalty that is an operator, or a system of linear constraints, is
//     solved together with the scalars.
//  3. A constraint is solved by a search for its multiplier, around the prox of
//     all the other terms (search).
//
// Where these do not suffice, the terms are split into parts for which they
// do, and an iteration brings the parts to agree (admm).
package compose

import "github.com/zopn/zopn-host/regularizers/internal/prox"

// A Coupled is the prox of a sum that has terms.
type Coupled struct {
	whole  program
	domain *domain
}

// New plans the prox of the scalars plus the terms. It returns
// constraints that have no point in common instead, if there are any.
func New(of prox.Scalars, terms []prox.Term) (c *Coupled, conflict []prox.Term) {
	pl := &planner{mark: make([]int, len(of.Lower))}
	d, conflict := newDomain(of, terms, pl)
	if conflict != nil {
		return nil, conflict
	}
	return &Coupled{newProgram(of, terms, pl), d}, nil
}

// Prox sets dst to the prox of v, and reports whether it has met its tolerance.
// It is in the domain in any case.
func (c *Coupled) Prox(dst, v []float64, steps prox.Vector) (exact bool) {
	exact = c.whole.run(dst, v, steps)
	return c.domain.keepInside(dst) && exact
}

// Project is Prox for steps of 0.
func (c *Coupled) Project(dst, v []float64) (exact bool) {
	exact = c.domain.projection.run(dst, v, prox.Vector{All: 1})
	return c.domain.keepInside(dst) && exact
}

// A program is an operator for all variables, with its problem.
type program struct {
	*prox.Problem
	root prox.Operator
}

func newProgram(of prox.Scalars, terms []prox.Term, pl *planner) program {
	p := prox.NewProblem(of)
	reserveAll(p, terms)
	return program{p, pl.plan(terms)}
}

func reserveAll(p *prox.Problem, terms []prox.Term) {
	for _, t := range only[prox.Reserver](terms) {
		t.Reserve(p)
	}
}

func (p *program) run(dst, v []float64, steps prox.Vector) (exact bool) {
	p.Inexact = false
	for i := range p.V {
		p.V[i], p.T[i] = p.AbsorbParabola(i, v[i], steps.At(i))
	}
	p.root.Prox(p.Problem)
	copy(dst, p.Y)
	return !p.Inexact
}
