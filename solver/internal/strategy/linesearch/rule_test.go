package linesearch

import (
	"testing"

	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
)

// TestSmallGain has F fall from 5 to 1, and then a step that gains nothing.
func TestSmallGain(t *testing.T) {
	const goOn = -1
	for _, c := range []struct {
		name   string
		change func(e *Evidence)
		want   strategy.Cause
	}{
		{"nothing promised", func(*Evidence) {}, strategy.SmallGain},
		{"a real gain", func(e *Evidence) { e.Step.From.F, e.Moved = 1.001, true }, goOn},
		{"a broken promise", func(e *Evidence) { e.Step.Phi = -1e-3 }, strategy.Mispredicted},
		{"a promise within the noise", func(e *Evidence) { e.Step.Phi, e.Level.Given = -1e-3, 1e-3 }, strategy.Noise},
		{"an unsolved subproblem", func(e *Evidence) { e.Step.Solved = false }, strategy.Unsolved},
	} {
		_, f := parttest.At(t, func([]float64) float64 { return 1 }, nil, []float64{2})
		f.First.F, f.Tol = 5, 1e-10
		e := &Evidence{
			Frame: f, Gradient: gradient.None(1, f.H.Movable),
			Step: subproblem.Step{From: f.At, X: []float64{2.0001}, T: 1, Phi: -1e-12, Solved: true},
		}
		c.change(e)
		halt, mispredicted := new(SmallGain).Test(e)
		if (halt == nil) != (c.want == goOn) || halt != nil && halt.Cause != c.want || mispredicted != (c.want == strategy.Mispredicted) {
			t.Errorf("%s: %+v, mispredicted %v; want the cause %d", c.name, halt, mispredicted, c.want)
		}
	}
}
