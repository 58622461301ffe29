package ending

import (
	"strings"
	"testing"

	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/stop"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// A claim stands only if nothing casts doubt on the slopes.
func TestStatus(t *testing.T) {
	for _, c := range []struct {
		halt  strategy.Halt
		doubt gradient.Doubt
		want  stop.Status
		words string
	}{
		{strategy.Halt{Cause: strategy.SmallGain, Figure: 3e-9}, gradient.Doubt{}, stop.Converged, "3e-09"},
		{strategy.Halt{Cause: strategy.ShortStep}, gradient.Doubt{}, stop.Converged, "step"},
		{strategy.Halt{Cause: strategy.ZeroResidual}, gradient.Doubt{Unmeasured: 1}, stop.Converged, "match"},
		{strategy.Halt{Cause: strategy.LeastViolation}, gradient.Doubt{}, stop.Infeasible, "c is 5 below its limit of 6, a is 0.5 above its limit of 0.5;"},
		{strategy.Halt{Cause: strategy.Noise, Figure: 0.25}, gradient.Doubt{}, stop.NoiseLimit, "0.25"},
		{strategy.Halt{Cause: strategy.LargeOffset}, gradient.Doubt{}, stop.NoiseLimit, "constant"},
		{strategy.Halt{Cause: strategy.CoarseX}, gradient.Doubt{}, stop.NoiseLimit, "format"},
		{strategy.Halt{Cause: strategy.Sampled}, gradient.Doubt{}, stop.NoiseLimit, "random"},
		{strategy.Halt{Cause: strategy.Mispredicted}, gradient.Doubt{}, stop.Stalled, "violation"},
		{strategy.Halt{Cause: strategy.NoDescent}, gradient.Doubt{}, stop.Stalled, "no point"},
		{strategy.Halt{Cause: strategy.Unsolved}, gradient.Doubt{}, stop.Stalled, "subproblem"},
		{strategy.Halt{Cause: strategy.Runaway}, gradient.Doubt{}, stop.Stalled, "without limit"},
		{strategy.Halt{Cause: strategy.Kink}, gradient.Doubt{}, stop.Stalled, "kink"},
		{strategy.Halt{Blocked: true}, gradient.Doubt{}, stop.Stalled, "fails just beyond"},
		{strategy.Halt{Flag: "buckled"}, gradient.Doubt{}, stop.Stalled, "buckled"},
		{strategy.Halt{}, gradient.Doubt{Unmeasured: 1}, stop.Stalled, "both sides"},
		{strategy.Halt{}, gradient.Doubt{Random: true}, stop.Stalled, "random"},
		{strategy.Halt{}, gradient.Doubt{Lost: true}, stop.Stalled, "plateau"},
	} {
		g := parttest.Design(parttest.AtMost(0.5), parttest.AtMost(2), parttest.AtLeast(6))
		o, f := parttest.Start(t, func([]float64) []float64 { return vec.Filled(4, 1) }, g, nil, []float64{1})
		c.halt.Final = true
		end := new(Ending).Decide(o, f, &stub{local: strategy.Local{Gradient: gradient.Estimate{Doubt: c.doubt}}}, &c.halt).End
		if stop.StatusOf(end) != c.want || !strings.Contains(end.Error(), c.words) {
			t.Errorf("%+v, %+v: %s: %v", c.halt, c.doubt, stop.StatusOf(end), end)
		}
	}
}

// TestLimit has f = −x, from 0, which must stay within a limit of 5.
func TestLimit(t *testing.T) {
	for _, c := range []struct {
		x, target float64
		k         int
		want      stop.Status
	}{{1, -2, 9, ""}, {2, -2, 10, stop.Target}, {1, -2, 10, stop.MaxIter}, {6, -2, 9, ""}, {-1e101, -2, 9, stop.Stalled}} {
		o, f := parttest.Start(t, func(x []float64) []float64 { return []float64{-x[0], x[0]} }, parttest.Design(parttest.AtMost(5)), nil, []float64{0})
		f.At, f.Target, f.K = parttest.Must(o.Try([]float64{c.x})), &c.target, c.k
		if end := new(Ending).Limit(o, f, strategy.Local{}, 10); (end == nil) != (c.want == "") || end != nil && stop.StatusOf(end) != c.want {
			t.Errorf("%+v: %v", c, end)
		}
	}
}
