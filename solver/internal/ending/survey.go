package ending

import (
	"cmp"
	"math"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/inference"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/strategy"
)

// This file sees to it that a fit's errors come from slopes that are measured at its result, and true.

// Survey has s measure and confirm the Jacobian at the result of a fit, unless its
// claim has done so. It returns the reason to stop, which only an interruption changes.
func (n *Ending) Survey(o *oracle.Oracle, f frame.Frame, s strategy.Strategy, reason error) error {
	l := s.Local()
	if len(o.Goal.Observations) == 0 || l.Outputs == nil || !callable(reason) {
		return reason
	}
	check := func() *linearCheck { return surveyed(o, f, s.Local()) }
	var found strategy.Finding
	var err error
	near := l.Outputs.Near(&f)
	if !near {
		s.Accepted(strategy.Jump(&f.At))
		f.Scales, err = s.Estimate(o, f)
	}
	for again := !n.Confirmed || !near; again && err == nil; {
		if found, err = check().audit(); err != nil {
			break
		}
		if _, again, _ = s.Refine(o, f, found); again {
			f.Scales, err = s.Estimate(o, f)
		}
		n.Belied = found.Belied
	}
	const mostCorrections = 3 // each turns the weakest axis
	for k := 0; k < mostCorrections && err == nil && !n.Belied; k++ {
		c := check()
		if found = (strategy.Finding{Corrected: c.acrossRipples()}); found.Corrected == nil {
			n.analysis = c.analysis
			break
		}
		_, _, err = s.Refine(o, f, found)
	}
	return cmp.Or(o.Cancelled(), reason)
}

// surveyed returns the check of a result, for which no gain counts.
func surveyed(o *oracle.Oracle, f frame.Frame, l strategy.Local) *linearCheck {
	e := &evidence{Frame: f, Local: l, o: o, halt: &strategy.Halt{Negligible: math.Inf(1)}}
	return e.newLinearCheck(strategy.Descent{Merit: e.Merit, Multipliers: e.Outputs.Multipliers})
}

// Analysis returns that of the result's Jacobian, if Survey has made one.
func (n *Ending) Analysis() *inference.Analysis { return n.analysis }

// audit tells whether the slopes are too coarse, wrong, or of a variable that has no true effect.
func (c *linearCheck) audit() (found strategy.Finding, err error) {
	fit := c.analysis != nil && len(c.o.Goal.Observations) > 0 && !c.merit.Restoring
	if found.Imprecise = fit && !c.Outputs.Jacobian.Central && c.analysis.Imprecise(); found.Imprecise {
		return found, nil
	}
	hold, err := c.slopesHold()
	if found.Belied = !hold; fit && hold && err == nil {
		found.Corrected, err = c.withoutSpurious()
	}
	return found, err
}
