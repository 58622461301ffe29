package regularizers

import "math"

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
	inexact bool // an iteration has reached its cap
}

func newProblem(of scalars) *problem {
	n := len(of.lower)
	return &problem{scalars: of, y: make([]float64, n), v: make([]float64, n), t: make([]float64, n)}
}

// reserve adds the hinges that terms will charge. If they came with first use,
// the rounding of a result would depend on earlier calls.
func (p *problem) reserve(terms []term) *problem {
	for _, b := range only[*l1Ball](terms) {
		for k, i := range b.vars {
			p.hinge(i, b.center.at(k), 0)
		}
	}
	return p
}

// size returns the magnitude of variable i.
func (p *problem) size(i int) float64 { return math.Abs(p.v[i]) + math.Abs(p.y[i]) }

// pull returns how fast the objective of variable i falls as it leaves x upward
// or downward, or 0 if it does not fall.
func (p *problem) pull(i int, x float64, up bool) float64 {
	slope, _, _ := p.piece(i, x, up)
	slope += (x - p.v[i]) / p.t[i]
	if up {
		slope = -slope
	}
	return max(slope, 0)
}

// An operator solves a problem for its own terms. It sets y for their
// variables, and leaves all else as it was.
type operator interface {
	prox(p *problem)
}

// A program is an operator for all variables, with its problem.
type program struct {
	*problem
	root operator
}

func (p *program) run(dst, v []float64, steps vector) (exact bool) {
	p.inexact = false
	for i := range p.v {
		p.v[i], p.t[i] = p.absorbParabola(i, v[i], steps.at(i))
	}
	p.root.prox(p.problem)
	copy(dst, p.y)
	return !p.inexact
}
