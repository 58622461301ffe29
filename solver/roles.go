package solver

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// goal validates the roles, and puts them in the method's terms.
func (r Roles) goal() (*goal.Goal, error) {
	g := &goal.Goal{Huber: r.Huber, Misfit: r.Misfit, Forecasts: r.Forecasts}
	switch {
	case r.Objective != nil && len(r.Observations) > 0:
		return nil, errors.New("the roles have both an objective and observations")
	case r.Objective == nil && len(r.Observations)+len(r.Constraints) == 0:
		return nil, errors.New("the roles have no objective, observation or constraint")
	case !(r.Huber >= 0 && r.Misfit >= 0 && vec.Finite(r.Huber+r.Misfit)):
		return nil, fmt.Errorf("huber is %g and misfit is %g, but each must be zero or a positive number", r.Huber, r.Misfit)
	case r.Misfit > 0 && len(r.Observations) == 0:
		return nil, errors.New("a misfit needs observations")
	case slices.ContainsFunc(r.Forecasts, func(k int) bool { return k < 0 }):
		return nil, errors.New("a forecast is of a negative output, but outputs count from 0")
	case r.Objective == nil:
	case r.Objective.Output < 0:
		return nil, fmt.Errorf("the objective is output %d, but outputs count from 0", r.Objective.Output)
	case r.Objective.Maximize:
		g.Objective, g.Sign = r.Objective.Output, -1
	default:
		g.Objective, g.Sign = r.Objective.Output, 1
	}
	for k, o := range r.Observations {
		within, err := o.Relation.interval(o.Output, o.Value, o.Sigma)
		if err != nil {
			return nil, fmt.Errorf("observation %d: %w", k+1, err)
		}
		g.Observations = append(g.Observations, goal.Observation{
			Output: o.Output, Interval: within, Sigma: cmp.Or(o.Sigma, 1), Penalty: o.Penalty, Derived: o.Derived,
		})
	}
	for k, c := range r.Constraints {
		name := cmp.Or(c.Name, fmt.Sprint("constraint ", k+1))
		within, err := c.Relation.interval(c.Output, c.Limit, c.Tolerance)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		g.Constraints = append(g.Constraints, goal.Constraint{Name: name, Output: c.Output, Interval: within, Limit: c.Limit, Tolerance: c.Tolerance, Strict: c.Strict})
	}
	return g, nil
}

// interval returns the values that keep the relation to v. spread is a sigma or a tolerance.
func (r Relation) interval(output int, v, spread float64) (goal.Interval, error) {
	within := goal.Interval{Low: v, High: v}
	switch {
	case output < 0:
		return within, fmt.Errorf("its output is %d, but outputs count from 0", output)
	case !vec.Finite(v):
		return within, fmt.Errorf("its value is %g, but must be finite", v)
	case !(spread >= 0 && vec.Finite(spread)):
		return within, fmt.Errorf("its sigma or tolerance is %g, but must be positive", spread)
	case r == AtMost:
		within.Low = math.Inf(-1)
	case r == AtLeast:
		within.High = math.Inf(1)
	case r != Equal:
		return within, fmt.Errorf("its relation %d is unknown", r)
	}
	return within, nil
}
