package regularizers

import (
	"math"

	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

// An l1Ball is ‖x − center‖₁ ≤ radius. Its multiplier is the weight of an
// absolute term on each variable.
type l1Ball struct {
	ball
	centerSize float64
	weights    []float64 // of those terms, without the multiplier
}

func addL1Ball(s *Sum, a *arguments) {
	if b, ok := readBall(s, a); ok {
		t := &l1Ball{ball: b, weights: make([]float64, len(b.Vars))}
		for k := range b.Vars {
			t.centerSize += math.Abs(b.Center.At(k))
		}
		s.terms = append(s.terms, t)
	}
}

func (b *l1Ball) Value(x []float64) float64 { return b.Measure(x).Indicator() }

func (b *l1Ball) Measure(x []float64) prox.Reading {
	var norm float64
	for k := range b.Vars {
		norm += math.Abs(b.Offset(x, k))
	}
	return prox.Read(norm-b.radius, b.radius, b.centerSize, len(b.Vars))
}

func (b *l1Ball) Reserve(p *prox.Problem) {
	for k, i := range b.Vars {
		p.AbsTermAt(i, b.Center.At(k), 0)
	}
}

func (b *l1Ball) Save(p *prox.Problem, gap float64) float64 {
	var invCurvature float64
	for k, i := range b.Vars {
		b.weights[k] = p.AbsTermAt(i, b.Center.At(k), 0).Weight
		invCurvature += p.T[i]
	}
	return gap / invCurvature
}

func (b *l1Ball) SetMultiplier(p *prox.Problem, mu float64) {
	for k, i := range b.Vars {
		p.AbsTermAt(i, b.Center.At(k), 0).Weight = b.weights[k] + mu
	}
}
