package compose

import (
	"cmp"
	"slices"

	"github.com/zopn/zopn-host/regularizers/internal/numeric"
	"github.com/zopn/zopn-host/regularizers/internal/polyhedron"
	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

// maxDepth limits searches inside searches. Each costs a factor of about ten.
const maxDepth = 3

type planner struct {
	mark []int // for each variable; all zero between uses

	// All ADMMs share these, which the first one allocates.
	bare    *prox.Problem // has no bounds or other scalars
	snapper *snapper
}

// A bundle is operators on disjoint variables, and variables under no term.
type bundle struct {
	parts []prox.Operator
	loose []int
}

func (b *bundle) Prox(p *prox.Problem) {
	for _, part := range b.parts {
		part.Prox(p)
	}
	for _, i := range b.loose {
		p.Y[i] = p.Minimiser(i, p.V[i], p.T[i])
	}
}

// plan returns the operator for terms, over all variables.
func (pl *planner) plan(terms []prox.Term) prox.Operator {
	b := &bundle{loose: pl.without(numeric.Sequence(len(pl.mark)), terms)}
	for _, linked := range pl.components(terms) {
		part := pl.exactPart(linked, maxDepth)
		if part == nil {
			part = pl.split(linked)
		}
		b.parts = append(b.parts, part)
	}
	return b
}

// exact returns an operator for terms over vars that needs no ADMM, or nil.
func (pl *planner) exact(terms []prox.Term, vars []int, depth int) prox.Operator {
	b := &bundle{loose: pl.without(vars, terms)}
	for _, linked := range pl.components(terms) {
		part := pl.exactPart(linked, depth)
		if part == nil {
			return nil
		}
		b.parts = append(b.parts, part)
	}
	return b
}

// exactPart is exact for one component.
func (pl *planner) exactPart(terms []prox.Term, depth int) prox.Operator {
	if op, ok := terms[0].(prox.Operator); ok && len(terms) == 1 {
		return op
	}
	if rows := only[*polyhedron.Row](terms); len(rows) == len(terms) && len(rows) > 1 {
		return polyhedron.New(rows, pl.variables(terms))
	}
	constraints := only[prox.Constraint](terms)
	if len(constraints) == 0 || depth == 0 {
		return nil
	}
	// Balls go outermost, so that linear constraints can be solved together.
	// Then comes the widest, whose removal may let the rest fall apart.
	outer := slices.MaxFunc(constraints, func(a, b prox.Constraint) int {
		return cmp.Or(falseFirst(!is[*polyhedron.Row](a), !is[*polyhedron.Row](b)), cmp.Compare(len(a.Where().Vars), len(b.Where().Vars)))
	})
	vars := pl.variables(terms)
	rest := slices.DeleteFunc(slices.Clone(terms), func(t prox.Term) bool { return t == outer })
	inner := pl.exact(rest, vars, depth-1)
	if inner == nil {
		return nil
	}
	return &search{Constraint: outer, inner: inner, vars: vars}
}

// split deals terms out to parts that have exact operators. The first part
// gives the result, so it is offered the constraints first, and then chains, whose
// plateaus cannot be made exact afterwards.
func (pl *planner) split(terms []prox.Term) prox.Operator {
	batches := BySpec(terms)
	slices.SortStableFunc(batches, func(a, b []prox.Term) int {
		return cmp.Or(falseFirst(is[prox.Constraint](b[0]), is[prox.Constraint](a[0])), falseFirst(is[prox.Chain](b[0]), is[prox.Chain](a[0])))
	})
	vars := pl.variables(terms)
	var first, others []prox.Term
	for _, batch := range batches {
		if more := slices.Concat(first, batch); pl.exact(more, vars, maxDepth) != nil {
			first = more
		} else {
			others = append(others, batch...)
		}
	}
	sides := make([]side, len(others))
	for k, t := range others {
		sides[k].Site = t.Where()
		if u, ok := t.(prox.Uniform); ok {
			sides[k].Operator = direct{u}
		} else {
			sides[k].Operator = pl.exactPart([]prox.Term{t}, 1)
		}
	}
	if n := len(pl.mark); pl.bare == nil {
		pl.bare, pl.snapper = prox.NewProblem(prox.Unbounded(n)), newSnapper(n)
	}
	reserveAll(pl.bare, others)
	op := newADMM(pl, terms, vars, pl.exact(first, vars, maxDepth), sides)
	if u, ok := terms[0].(prox.Uniform); ok && len(terms) == 1 {
		return lone{u, op}
	}
	return op
}

// components sorts terms into the sets that shared variables link.
func (pl *planner) components(terms []prox.Term) [][]prox.Term {
	forest := numeric.NewUnionFind(len(terms))
	for k, t := range terms {
		for _, i := range t.Where().Vars {
			if pl.mark[i] > 0 {
				forest.Join(pl.mark[i]-1, k)
			}
			pl.mark[i] = k + 1
		}
	}
	pl.setMarks(terms, 0)
	var sets [][]prox.Term
	for k, label := range forest.Labels() {
		if label == len(sets) {
			sets = append(sets, nil)
		}
		sets[label] = append(sets[label], terms[k])
	}
	return sets
}

func (pl *planner) setMarks(terms []prox.Term, mark int) {
	for _, t := range terms {
		for _, i := range t.Where().Vars {
			pl.mark[i] = mark
		}
	}
}

// variables returns those that any of the terms applies to, in rising order.
func (pl *planner) variables(terms []prox.Term) []int {
	var vars []int
	for _, t := range terms {
		for _, i := range t.Where().Vars {
			if pl.mark[i] == 0 {
				pl.mark[i] = 1
				vars = append(vars, i)
			}
		}
	}
	pl.setMarks(terms, 0)
	slices.Sort(vars)
	return vars
}

// without returns those of vars that none of the terms applies to.
func (pl *planner) without(vars []int, terms []prox.Term) []int {
	pl.setMarks(terms, 1)
	defer pl.setMarks(terms, 0)
	var rest []int
	for _, i := range vars {
		if pl.mark[i] == 0 {
			rest = append(rest, i)
		}
	}
	return rest
}

// BySpec cuts terms into runs that come from one spec.
func BySpec(terms []prox.Term) [][]prox.Term {
	var batches [][]prox.Term
	for k, t := range terms {
		if k == 0 || t.Where().Spec != terms[k-1].Where().Spec {
			batches = append(batches, nil)
		}
		batches[len(batches)-1] = append(batches[len(batches)-1], t)
	}
	return batches
}

func is[T prox.Term](t prox.Term) bool {
	_, ok := t.(T)
	return ok
}

func only[T prox.Term](terms []prox.Term) []T {
	var found []T
	for _, t := range terms {
		if t, ok := t.(T); ok {
			found = append(found, t)
		}
	}
	return found
}

func falseFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case b:
		return -1
	}
	return 1
}
