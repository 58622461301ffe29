package certify

import (
	"testing"

	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/stop"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
)

// TestSmallGain has F fall from 5 to 1, and then a step that gains nothing.
func TestSmallGain(t *testing.T) {
	for _, c := range []struct {
		name   string
		change func(e *Evidence)
		want   stop.Status
		misled bool
	}{
		{"nothing promised", func(*Evidence) {}, stop.Converged, false},
		{"a real gain", func(e *Evidence) { e.Step.From.F, e.Move.T = 1.001, 1 }, "", false},
		{"a broken promise", func(e *Evidence) { e.Step.Phi = -1e-3 }, stop.Stalled, true},
		{"a promise within the noise", func(e *Evidence) { e.Step.Phi, e.Level.Given = -1e-3, 1e-3 }, stop.NoiseLimit, false},
		{"an unsolved subproblem", func(e *Evidence) { e.Step.Solved = false }, stop.Stalled, false},
		{"an unknown slope", func(e *Evidence) { e.Gradient.Doubt.Unmeasured = 1 }, stop.Stalled, false},
		{"a constant f", func(e *Evidence) { e.Known.Values = 9 }, stop.Flat, false},
	} {
		_, f := parttest.At(t, func([]float64) float64 { return 1 }, nil, []float64{2})
		f.First.F = 5
		e := &Evidence{
			Frame: f, Tol: 1e-10, Gradient: gradient.None(1, f.H.Movable),
			Step: subproblem.Step{From: f.At, X: []float64{2.0001}, T: 1, Phi: -1e-12, Solved: true},
		}
		c.change(e)
		var got stop.Status
		v := new(SmallGain).Test(e)
		if v.End != nil {
			got = v.End.Status
		}
		if got != c.want || v.Misled != c.misled {
			t.Errorf("%s: %q, misled %v; want %q, misled %v", c.name, got, v.Misled, c.want, c.misled)
		}
	}
}
