package regularizers

import (
	"math"
	"strconv"
	"strings"

	"github.com/zopn/zopn-host/internal/suggest"
)

// A vector has a value for each variable of a term.
type vector struct {
	each []float64
	all  float64 // stands for every value if each is nil
}

func (v vector) at(k int) float64 {
	if v.each == nil {
		return v.all
	}
	return v.each[k]
}

// pick returns the values at the given positions.
func (v vector) pick(positions []int) vector {
	if v.each == nil {
		return v
	}
	return vector{each: gather(make([]float64, len(positions)), v.each, positions)}
}

// A site is where a term applies: to x[vars[k]] − center.at(k), for each k.
type site struct {
	vars   []int
	center vector
	spec   int // the place of the term's spec among those given to Parse
}

func (s *site) where() *site { return s }

// part returns the site of the variables at the given positions.
func (s *site) part(positions []int) site {
	vars := make([]int, len(positions))
	for j, k := range positions {
		vars[j] = s.vars[k]
	}
	return site{vars, s.center.pick(positions), s.spec}
}

// offset returns the term's kth argument at x.
func (s *site) offset(x []float64, k int) float64 { return x[s.vars[k]] - s.center.at(k) }

// norm returns ‖x − center‖₂.
func (s *site) norm(x []float64) float64 {
	var sum float64
	for k := range s.vars {
		z := s.offset(x, k)
		sum += z * z
	}
	if 1e-290 < sum && sum < 1e290 {
		return math.Sqrt(sum)
	}
	var norm float64 // slower, but safe from overflow and underflow
	for k := range s.vars {
		norm = math.Hypot(norm, s.offset(x, k))
	}
	return norm
}

// locate reads on= and center=.
func (a *arguments) locate() {
	if a.has("on") {
		a.selectVariables()
	} else {
		a.vars = sequence(a.space.N)
	}
	if a.text["center"] == "x0" {
		a.naturalCenter = vector{each: a.space.X0}.pick(a.vars)
	} else {
		a.naturalCenter = a.vectorOr("center", anyFinite, 0)
	}
	a.center = a.convertCenter()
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
			a.vars = append(a.vars, i)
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
	for k, i := range a.vars {
		if err := visit(k, i); err != nil {
			a.fail("for %s, %w", excerpt(a.space.name(i)), err)
			return
		}
	}
}
