package trustregion

import (
	"testing"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/strategy/trustregion/jacobian"
)

func TestAnIdleRunEndsUnlessItMovesOnOldSlopes(t *testing.T) {
	o, f := parttest.At(t, func(x []float64) float64 { return x[0] }, nil, []float64{1})
	for _, c := range []struct {
		idle                  int
		fresh, accepted, ends bool
	}{{3, true, false, false}, {4, true, true, true}, {4, false, true, false}, {4, false, false, true}} {
		slopes := &jacobian.Estimate{Outputs: jacobian.Outputs{Fresh: c.fresh}}
		e := &evidence{Frame: f, trial: trial{step: step{merit: goal.Plain()}, accepted: c.accepted}, known: &o.Record, slopes: slopes}
		if got := (&stationarity{Mark: f.At, Idle: c.idle}).stagnates(e, 0.1); got != c.ends {
			t.Errorf("%+v: it ends: %v", c, got)
		}
	}
}
