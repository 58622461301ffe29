package regularizers

import (
	"math"
	"slices"
)

// A linear is the constraint a·(x − center) ≤ b, or = b. No coefficient is zero.
type linear struct {
	site
	a        vector
	b        float64
	equality bool

	centerSize float64
	floor      float64   // a miss that is forgiven even where all terms vanish
	v          []float64 // before the charge
}

func addSimplex(s *Sum, a *arguments) {
	total := 1.0
	if a.has(mainValue) {
		total = a.number(mainValue, nonNegative)
	}
	s.confine(a, 0, math.Inf(1))
	s.terms = append(s.terms, newLinear(a.site, vector{all: 1}, total, true))
}

func addHalfspace(s *Sum, a *arguments) {
	s.addRow(a, a.vector("a", anyFinite), a.number("b", anyFinite), false)
}

func addAffine(s *Sum, a *arguments) {
	rows, b := a.table("a", anyFinite), a.list("b", anyFinite)
	if isColumn(rows) && len(a.vars) > 1 {
		rows = [][]float64{slices.Concat(rows...)}
	}
	if len(b) != 1 && len(b) != len(rows) {
		a.fail("b has %d values, but the number of rows in a is %d; give one for each row, or one for all", len(b), len(rows))
	}
	for j, row := range rows {
		if len(row) != len(rows[0]) {
			a.fail("row %d of a has length %d, but row 1 has length %d; make them alike", j+1, len(row), len(rows[0]))
		}
		if a.err == nil {
			s.addRow(a, a.fit("a", row), b[j%len(b)], true)
		}
	}
}

func (s *Sum) addRow(a *arguments, row vector, b float64, equality bool) {
	var used []int
	for k := range a.vars {
		if row.at(k) != 0 {
			used = append(used, k)
		}
	}
	if len(used) == 0 {
		if b < 0 || equality && b > 0 {
			a.fail("a row of a is all zeros, so no point satisfies it with b=%v; check a and b", b)
		}
		return
	}
	l := newLinear(a.part(used), row.pick(used), b, equality)
	// A point near the center still carries the rounding of the larger points
	// that it was computed from. The start is the only hint of their size.
	var size float64
	least := math.Inf(1)
	for k, i := range l.vars {
		size += math.Abs(l.a.at(k) * a.space.start(i))
		least = min(least, math.Abs(l.a.at(k)))
	}
	if size == 0 {
		size = least
	}
	l.floor = 64 * epsilon * size
	s.terms = append(s.terms, l)
}

func newLinear(at site, a vector, b float64, equality bool) *linear {
	l := &linear{site: at, a: a, b: b, equality: equality}
	for k := range l.vars {
		l.centerSize += math.Abs(a.at(k) * l.center.at(k))
	}
	return l
}

func (l *linear) value(x []float64) float64 { return l.measure(x).indicator() }

func (l *linear) measure(x []float64) reading {
	var sum, size float64
	for k := range l.vars {
		product := l.a.at(k) * l.offset(x, k)
		sum += product
		size += math.Abs(product)
	}
	r := read(sum-l.b, max(size, math.Abs(l.b)), l.centerSize, len(l.vars))
	r.equality = l.equality
	r.slack += l.floor
	r.noise += epsilon * l.floor
	return r
}

// fineness returns the slack at x as a change of the variables.
func (l *linear) fineness(x []float64) float64 {
	var largest float64
	for k := range l.vars {
		largest = max(largest, math.Abs(l.a.at(k)))
	}
	return l.measure(x).slack / largest
}

func (l *linear) save(p *problem, gap float64) float64 {
	if l.v == nil {
		l.v = make([]float64, len(l.vars))
	}
	var give float64
	for k, i := range l.vars {
		l.v[k] = p.v[i]
		give += p.t[i] * l.a.at(k) * l.a.at(k)
	}
	return gap / give
}

func (l *linear) charge(p *problem, mu float64) {
	for k, i := range l.vars {
		p.v[i] = l.v[k] - mu*l.a.at(k)*p.t[i]
	}
}
