package regularizers

import (
	"cmp"
	"slices"
)

// The prox of a sum is put together by three rules, which hold for any steps:
//
//  1. Terms that share no variable are solved apart (bundle).
//  2. A penalty that is an operator, or a system of linear constraints, is
//     solved together with the scalars.
//  3. A constraint is solved by a search for its multiplier, around the prox of
//     all the other terms (search).
//
// Where these do not suffice, the terms are split into parts for which they
// do, and an iteration brings the parts to agree (split).

// maxDepth limits searches inside searches. Each costs a factor of about ten.
const maxDepth = 3

type planner struct {
	mark []int // for each variable; all zero between uses

	// All splits share these, which the first one allocates.
	bare    *problem // has no bounds or other scalars
	snapper *snapper
}

// A bundle is operators on disjoint variables, and variables under no term.
type bundle struct {
	parts []operator
	loose []int
}

func (b *bundle) prox(p *problem) {
	for _, part := range b.parts {
		part.prox(p)
	}
	for _, i := range b.loose {
		p.y[i] = p.minimiser(i, p.v[i], p.t[i])
	}
}

// plan returns the operator for terms, over all variables.
func (pl *planner) plan(terms []term) operator {
	b := &bundle{loose: pl.without(sequence(len(pl.mark)), terms)}
	for _, linked := range pl.components(terms) {
		part := pl.exactPart(linked, maxDepth)
		if part == nil {
			part = pl.split(linked)
		}
		b.parts = append(b.parts, part)
	}
	return b
}

// exact returns an operator for terms over vars that needs no split, or nil.
func (pl *planner) exact(terms []term, vars []int, depth int) operator {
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
func (pl *planner) exactPart(terms []term, depth int) operator {
	if op, ok := terms[0].(operator); ok && len(terms) == 1 {
		return op
	}
	if rows := only[*linear](terms); len(rows) == len(terms) && len(rows) > 1 {
		return newPolyhedron(rows, pl.variables(terms))
	}
	constraints := only[constraint](terms)
	if len(constraints) == 0 || depth == 0 {
		return nil
	}
	// Balls go outermost, so that linear constraints can be solved together.
	// Then comes the widest, whose removal may let the rest fall apart.
	outer := slices.MaxFunc(constraints, func(a, b constraint) int {
		return cmp.Or(falseFirst(!is[*linear](a), !is[*linear](b)), cmp.Compare(len(a.where().vars), len(b.where().vars)))
	})
	vars := pl.variables(terms)
	rest := slices.DeleteFunc(slices.Clone(terms), func(t term) bool { return t == outer })
	inner := pl.exact(rest, vars, depth-1)
	if inner == nil {
		return nil
	}
	return &search{constraint: outer, inner: inner, vars: vars}
}

// split deals terms out to parts that have exact operators. The first part
// gives the result, so it is offered the constraints first, and then tv, whose
// plateaus cannot be made exact afterwards.
func (pl *planner) split(terms []term) operator {
	batches := bySpec(terms)
	slices.SortStableFunc(batches, func(a, b []term) int {
		return cmp.Or(falseFirst(is[constraint](b[0]), is[constraint](a[0])), falseFirst(is[*tv](b[0]), is[*tv](a[0])))
	})
	vars := pl.variables(terms)
	var first, others []term
	for _, batch := range batches {
		if more := slices.Concat(first, batch); pl.exact(more, vars, maxDepth) != nil {
			first = more
		} else {
			others = append(others, batch...)
		}
	}
	sides := make([]side, len(others))
	for k, t := range others {
		sides[k].site = t.where()
		if matrix, ok := t.(*nuclear); ok {
			sides[k].operator = shrinker{matrix}
		} else {
			sides[k].operator = pl.exactPart([]term{t}, 1)
		}
	}
	if n := len(pl.mark); pl.bare == nil {
		pl.bare, pl.snapper = newProblem(unbounded(n)), newSnapper(n)
	}
	pl.bare.reserve(others)
	op := newSplit(pl, terms, vars, pl.exact(first, vars, maxDepth), sides)
	if matrix, ok := terms[0].(*nuclear); ok && len(terms) == 1 {
		return loneNuclear{shrinker{matrix}, op}
	}
	return op
}

// components sorts terms into the sets that shared variables link.
func (pl *planner) components(terms []term) [][]term {
	links := newLinks(len(terms))
	for k, t := range terms {
		for _, i := range t.where().vars {
			if pl.mark[i] > 0 {
				links.join(pl.mark[i]-1, k)
			}
			pl.mark[i] = k + 1
		}
	}
	pl.setMarks(terms, 0)
	var sets [][]term
	for k, label := range links.labels() {
		if label == len(sets) {
			sets = append(sets, nil)
		}
		sets[label] = append(sets[label], terms[k])
	}
	return sets
}

func (pl *planner) setMarks(terms []term, mark int) {
	for _, t := range terms {
		for _, i := range t.where().vars {
			pl.mark[i] = mark
		}
	}
}

// variables returns those that any of the terms applies to, in rising order.
func (pl *planner) variables(terms []term) []int {
	var vars []int
	for _, t := range terms {
		for _, i := range t.where().vars {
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
func (pl *planner) without(vars []int, terms []term) []int {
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

// bySpec cuts terms into runs that come from one spec.
func bySpec(terms []term) [][]term {
	var batches [][]term
	for k, t := range terms {
		if k == 0 || t.where().spec != terms[k-1].where().spec {
			batches = append(batches, nil)
		}
		batches[len(batches)-1] = append(batches[len(batches)-1], t)
	}
	return batches
}

func is[T term](t term) bool {
	_, ok := t.(T)
	return ok
}

func only[T term](terms []term) []T {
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
