package regularizers

import (
	"math"

	"github.com/zopn/zopn-host/regularizers/internal/numeric"
	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

// An l2Ball is ‖x − center‖₂ ≤ radius. Its multiplier is the curvature of a
// parabola on each variable.
type l2Ball struct {
	ball
	centerSize float64
	v, t       []float64 // without the multiplier
}

func addL2Ball(s *Sum, a *arguments) {
	if b, ok := readBall(s, a); ok {
		t := &l2Ball{ball: b, v: make([]float64, len(b.Vars)), t: make([]float64, len(b.Vars))}
		for k := range b.Vars {
			t.centerSize = math.Hypot(t.centerSize, b.Center.At(k))
		}
		s.terms = append(s.terms, t)
	}
}

func (b *l2Ball) Value(x []float64) float64 { return b.Measure(x).Indicator() }

// Measure takes the reciprocal of the norm, which is nearly linear in the
// multiplier, and exactly so for equal steps.
func (b *l2Ball) Measure(x []float64) prox.Reading {
	gap := max(1-b.radius/b.Norm(x), -math.MaxFloat64)
	return prox.Read(gap, 1, min(b.centerSize/b.radius, 0.01/numeric.Epsilon), len(b.Vars))
}

func (b *l2Ball) Save(p *prox.Problem, gap float64) float64 {
	var longest float64
	for k, i := range b.Vars {
		b.v[k], b.t[k] = p.V[i], p.T[i]
		longest = max(longest, p.T[i])
	}
	return gap / max(1-gap, numeric.Epsilon) / longest
}

func (b *l2Ball) SetMultiplier(p *prox.Problem, mu float64) {
	for k, i := range b.Vars {
		p.V[i], p.T[i] = numeric.Absorb(b.v[k], b.t[k], mu, b.Center.At(k))
	}
}
