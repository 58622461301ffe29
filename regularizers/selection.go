package regularizers

import (
	"strconv"
	"strings"

	"github.com/zopn/zopn-host/internal/suggest"
	"github.com/zopn/zopn-host/regularizers/internal/numeric"
	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

// locate reads on= and center=.
func (a *arguments) locate() {
	if a.has("on") {
		a.selectVariables()
	} else {
		a.Vars = numeric.Sequence(a.space.N)
	}
	if a.text["center"] == "x0" {
		a.naturalCenter = prox.Vector{Each: a.space.X0}.Pick(a.Vars)
	} else {
		a.naturalCenter = a.vectorOr("center", anyFinite, 0)
	}
	a.Center = a.convertCenter()
}

func (a *arguments) selectVariables() {
	var items []string
	if strings.HasPrefix(a.text["on"], "@") {
		for _, number := range a.list("on", whole) {
			items = append(items, strconv.Itoa(int(number)))
		}
	} else {
		items = a.items(a.text["on"])
	}
	find := a.space.finder()
	taken := make([]bool, a.space.N)
	for _, item := range items {
		first, last := a.span(item, find)
		for i := first; i <= last && a.err == nil; i++ {
			if taken[i] {
				a.fail("on= selects %s twice; list each variable once", excerpt(a.space.name(i)))
			}
			taken[i] = true
			a.Vars = append(a.Vars, i)
		}
		if a.err != nil {
			return
		}
	}
}

// span returns the indices at the ends of one item of on=: a number, a name,
// or two of them with a hyphen between.
func (a *arguments) span(item string, find func(string) (int, bool)) (first, last int) {
	first, ok := find(item)
	last = first
	if from, to, isRange := strings.Cut(strings.ReplaceAll(item, "–", "-"), "-"); !ok && isRange {
		if first, ok = find(from); ok {
			last, ok = find(to)
		}
	}
	switch {
	case !ok:
		if near := suggest.Nearest(item, a.space.Names); near != "" {
			a.fail("no variable is called %q; did you mean %s?", excerpt(item), excerpt(near))
		}
		a.fail("%q is no variable or range; write on=2-5 or on=[1,4,%s]", excerpt(item), excerpt(a.space.name(a.space.N-1)))
	case min(first, last) < 0 || max(first, last) >= a.space.N:
		a.fail("on=%s is out of range; the variables are counted from 1 to %d", excerpt(item), a.space.N)
	case first > last:
		a.fail("the range %s runs backwards; write on=%d-%d", excerpt(item), last+1, first+1)
	}
	return first, last
}

// finder returns a function that turns a variable's number or name into its
// index, which may be out of range.
func (sp *Space) finder() func(string) (int, bool) {
	var index map[string]int
	return func(word string) (int, bool) {
		word = strings.TrimSpace(word)
		if sp.Names == nil {
			word = strings.TrimPrefix(word, "x")
		}
		if number, err := strconv.Atoi(word); err == nil {
			return number - 1, true
		}
		if index == nil {
			index = make(map[string]int, len(sp.Names))
			for i, name := range sp.Names {
				index[name] = i
			}
		}
		i, ok := index[word]
		return i, ok
	}
}

// forEach visits the selected variables, by position and index, until one fails.
func (a *arguments) forEach(visit func(k, i int) error) {
	for k, i := range a.Vars {
		if err := visit(k, i); err != nil {
			a.fail("for %s, %w", excerpt(a.space.name(i)), err)
			return
		}
	}
}
