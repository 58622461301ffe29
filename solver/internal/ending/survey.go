package ending

import (
	"cmp"
	"math"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// This file sees to it that a fit's errors come from slopes that are measured at its result, and true.

// Survey has s measure and confirm the Jacobian at the result of a fit, unless its
// claim has done so. It returns the reason to stop, which only an interruption changes.
func (n *Ending) Survey(o *oracle.Oracle, f frame.Frame, s strategy.Strategy, reason error) error {
	l := s.Local()
	if len(o.Goal.Observations) == 0 || l.Outputs == nil || !callable(reason) || n.Confirmed && l.Outputs.Near(&f) {
		return reason
	}
	var err error
	if !l.Outputs.Near(&f) {
		s.Accepted(strategy.Jump(&f.At))
		f.Scales, err = s.Estimate(o, f)
	}
	for again := true; again && err == nil; {
		e := &evidence{Frame: f, Local: s.Local(), o: o, halt: &strategy.Halt{Negligible: math.Inf(1)}}
		var found strategy.Finding
		if found, err = e.newLinearCheck(strategy.Descent{Merit: e.Merit, Multipliers: e.Outputs.Multipliers}).audit(); err != nil {
			break
		}
		if _, again, _ = s.Refine(o, f, found); again {
			f.Scales, err = s.Estimate(o, f)
		}
		n.Belied = found.Belied
	}
	return cmp.Or(o.Cancelled(), reason)
}

// audit tells whether the slopes are too coarse, wrong, or of a variable that has no true effect.
func (c *linearCheck) audit() (found strategy.Finding, err error) {
	fit := c.analysis != nil && len(c.o.Goal.Observations) > 0 && !c.merit.Restoring
	if found.Imprecise = fit && !c.Outputs.Jacobian.Central && c.analysis.Imprecise(); found.Imprecise {
		return found, nil
	}
	hold, err := c.slopesHold()
	if found.Belied = !hold; fit && hold && err == nil {
		found.Spurious, err = c.spurious()
	}
	return found, err
}

// spurious returns the variables that have next to no effect, and whose slopes a long probe does not
// bear out. Such a one may act only on an integrator's choice of steps. Its slope is then that of
// the integrator's error, and would widen the errors of all the others.
func (c *linearCheck) spurious() (vars []int, err error) {
	const (
		most, long = 4, 0.3 // probes; and their length in units
		blurred    = 0.1    // an error of the slope that is proof enough
		alike      = 0.5    // the share of a true slope by which the long one may differ
	)
	l, at := c.linear, c.Outputs.Jacobian.At
	if c.At.H != 0 {
		return nil, nil // a penalty holds such a variable
	}
	scatter, probes := math.Sqrt(c.At.F/float64(len(l.Goal.Observations))), 0
	for j, i := range l.Vars {
		length := c.length(l.Columns[j])
		if !c.analysis.Free[j] || length == 0 || length*l.Units[j] > scatter {
			continue
		}
		if l.Errors[j] > blurred {
			vars = append(vars, i)
		} else if probes++; probes <= most {
			samples, err := gradient.Probe(c.o, at, []int{i}, func(int) float64 { return long * l.Units[j] }, gradient.Central)
			if err != nil {
				return nil, err
			}
			if s := samples[0]; s.Count == 2 {
				slopes, _ := s.Derivatives(at.Y)
				if c.length(vec.Difference(l.Goal.Rows(slopes), l.Columns[j])) > alike*length {
					vars = append(vars, i)
				}
			}
		}
	}
	return vars, nil
}
