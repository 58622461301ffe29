package hessian

import (
	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// BFGS is the paper's model: H₀ = I, and one update for each step.
type BFGS struct {
	Dense
	X, G []float64 // at the last update
}

// NewBFGS returns the model for n movable variables.
func NewBFGS(n int) *BFGS { return &BFGS{Dense: newDense(n)} }

// Update implements Model.
func (b *BFGS) Update(_ *oracle.Oracle, f frame.Frame, e gradient.Estimate) error {
	s, y := b.X, b.G
	b.X, b.G = vec.Gather(f.At.X, e.Vars), vec.Gather(e.G, e.Vars)
	if s != nil {
		b.learn(floats.SubTo(s, b.X, s), floats.SubTo(y, b.G, y))
	}
	return nil
}

// learn makes Hs = y.
func (b *BFGS) learn(s, y []float64) {
	const leastCurvature = 1e-9 // the paper's safeguard, which keeps H uniformly positive definite
	hs, wy := make([]float64, len(s)), make([]float64, len(s))
	b.Mul(hs, s)
	b.InverseMul(wy, y)
	sy, shs, ywy := floats.Dot(s, y), floats.Dot(s, hs), floats.Dot(y, wy)
	if curved := sy >= leastCurvature*floats.Dot(s, s); !curved || !(sy > 0 && shs > 0 && vec.Finite(ywy/sy/sy)) {
		return
	}
	for j := range s {
		row := b.H.RawRowView(j)
		floats.AddScaled(row, y[j]/sy, y)
		floats.AddScaled(row, -hs[j]/shs, hs)
		row = b.Inverse.RawRowView(j)
		floats.AddScaled(row, ((1+ywy/sy)*s[j]-wy[j])/sy, s)
		floats.AddScaled(row, -s[j]/sy, wy)
	}
	b.changed()
}
