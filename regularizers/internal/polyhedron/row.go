package polyhedron

import (
	"math"

	"github.com/zopn/zopn-host/regularizers/internal/numeric"
	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

// A Row is the constraint a·(x − center) ≤ b, or = b. No coefficient is zero.
type Row struct {
	prox.Site
	A        prox.Vector
	b        float64
	equality bool

	centerSize float64
	Floor      float64   // a miss that is forgiven even where all terms vanish
	v          []float64 // without the multiplier
}

// NewRow returns a Row without a Floor.
func NewRow(at prox.Site, a prox.Vector, b float64, equality bool) *Row {
	l := &Row{Site: at, A: a, b: b, equality: equality}
	for k := range l.Vars {
		l.centerSize += math.Abs(a.At(k) * l.Center.At(k))
	}
	return l
}

// Value is that of a prox.Term.
func (l *Row) Value(x []float64) float64 { return l.Measure(x).Indicator() }

// Measure is that of a prox.Constraint.
func (l *Row) Measure(x []float64) prox.Reading {
	var sum, size float64
	for k := range l.Vars {
		product := l.A.At(k) * l.Offset(x, k)
		sum += product
		size += math.Abs(product)
	}
	r := prox.Read(sum-l.b, max(size, math.Abs(l.b)), l.centerSize, len(l.Vars))
	r.Equality = l.equality
	r.Slack += l.Floor
	r.Noise += numeric.Epsilon * l.Floor
	return r
}

// fineness returns the slack at x as a change of the variables.
func (l *Row) fineness(x []float64) float64 {
	var largest float64
	for k := range l.Vars {
		largest = max(largest, math.Abs(l.A.At(k)))
	}
	return l.Measure(x).Slack / largest
}

// Save is that of a prox.Constraint.
func (l *Row) Save(p *prox.Problem, gap float64) float64 {
	if l.v == nil {
		l.v = make([]float64, len(l.Vars))
	}
	var invCurvature float64
	for k, i := range l.Vars {
		l.v[k] = p.V[i]
		invCurvature += p.T[i] * l.A.At(k) * l.A.At(k)
	}
	return gap / invCurvature
}

// SetMultiplier is that of a prox.Constraint.
func (l *Row) SetMultiplier(p *prox.Problem, mu float64) {
	for k, i := range l.Vars {
		p.V[i] = l.v[k] - mu*l.A.At(k)*p.T[i]
	}
}
