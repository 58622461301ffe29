package solver

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/zopn/zopn-host/internal/allowed"
	"github.com/zopn/zopn-host/internal/decade"
	"github.com/zopn/zopn-host/solver/internal/discrete"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/stop"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Discrete lets a variable take only the multiples of Step, or only one of Values, as far as
// they lie within its bounds. Both are in natural units. A start between two is moved to the nearer.
type Discrete struct {
	Variable int
	Step     float64 // 1 for whole numbers
	Values   []float64
}

// Alternative is the best point that was seen with other values of the discrete variables.
// Its continuous ones were adjusted only as far as it took to tell that it is worse.
type Alternative struct {
	X    []float64
	F, H float64
	Rank Rank
}

const mostAlternatives = 10

// restrict confines d to the allowed values.
func (p Problem) restrict(d *domain) error {
	if len(p.Discrete) > allowed.MostVariables {
		return fmt.Errorf("there are %d discrete variables, but the limit is %d", len(p.Discrete), allowed.MostVariables)
	}
	d.sets, d.start = make([]*allowed.Set, len(p.X0)), slices.Clone(d.start)
	for _, v := range p.Discrete {
		i := v.Variable
		if i < 0 || i >= len(p.X0) || d.sets[i] != nil {
			return fmt.Errorf("discrete variable %d does not exist, or is listed twice", i+1)
		}
		set, err := p.allowed(d, v)
		if err != nil {
			return fmt.Errorf("variable %d: %w", i+1, err)
		}
		inner := func(v float64) float64 {
			if d.space.IsLog(i) {
				return decade.Log(v)
			}
			return v
		}
		d.sets[i], d.start[i] = &set, inner(set.Round(p.X0[i]))
		lower, upper := set.Ends()
		d.h.Narrow(i, inner(lower), min(inner(upper), d.h.Upper[i]))
	}
	d.space.Snap(d.sets)
	return nil
}

// allowed returns the values of v within its bounds.
func (p Problem) allowed(d *domain, v Discrete) (allowed.Set, error) {
	i, h := v.Variable, d.h
	set, err := allowed.New(v.Step, v.Values)
	lower, upper := h.Lower[i], h.Upper[i]
	if h.IsLog(i) {
		lower, upper = decade.Exp(lower), decade.Exp(upper)
	}
	coupled := slices.ContainsFunc(h.Movable, func(k int) bool { return k != i && h.Block[k] == h.Block[i] })
	switch {
	case err != nil:
		return set, err
	case coupled && !h.Separable():
		return set, errors.New("it is discrete, so h may not couple it to another")
	case slices.ContainsFunc(p.Ties, func(t Tie) bool { return t.Child == i || t.Parent == i }):
		return set, errors.New("it is discrete, so it cannot be tied")
	}
	set, ok := set.Within(lower, upper)
	if !ok {
		return set, fmt.Errorf("none of its values lies from %g to %g", lower, upper)
	}
	if p.Round != nil {
		if w, spoilt := set.Spoilt(func(v float64) float64 { return p.Round(i, v) }, p.X0[i]); spoilt {
			return set, fmt.Errorf("its format cannot show its value %g", w)
		}
	}
	return set, nil
}

// search is a run with discrete variables. Its own iterates are the best points of the discrete search.
type search struct {
	*discrete.Search
	last Result // of the latest continuous run that was meant to be final
}

func (r *run) newSearch(ctx context.Context, sets []*allowed.Set) *search {
	// A start of 0 says nothing of a variable's size. Without bounds, the spacing of its values does.
	const places = 20
	sizes := slices.Clone(r.Scales.Size)
	for i, set := range sets {
		if set != nil && r.At.X[i] == 0 && r.settings.Scale == nil && !set.Listed() && math.IsInf(r.oracle.H.Range(i), 1) {
			sizes[i] = min(sizes[i], set.At(places))
		}
	}
	return &search{Search: discrete.New(discrete.Options{
		Context: ctx, Oracle: r.oracle, Sets: sets, Sizes: sizes, Parallel: r.settings.Parallel, Tol: *r.settings.Tol,
		Solve: r.solveHeld, Observe: r.lead,
	})}
}

// searchDiscrete takes the place of the loop.
func (r *run) searchDiscrete() (end error) {
	if r.search.Known == nil {
		end = r.search.Begin(r.First, r.At)
	} else {
		r.search.Resume()
	}
	for end == nil {
		r.save()
		if end = r.limitReached(); end == nil {
			end = r.search.Step()
		}
	}
	return end
}

// lead makes p the result so far.
func (r *run) lead(p oracle.Point) error {
	r.accept(strategy.Move{To: p, T: 1})
	r.oracle.Best, r.oracle.Safest = p, oracle.Point{}
	return r.limitReached()
}

// solveHeld runs the loop on the continuous variables, as if it had come to from by itself.
func (r *run) solveHeld(o *oracle.Oracle, from oracle.Point, final bool) error {
	s := r.settings
	s.Observe, s.Save, s.Target, s.MaxIter = nil, nil, nil, 0
	inner := assemble(o, r.space, r.First.X, s, r.vector)
	inner.ending.MayAverage = false // the memory answers a repeated point
	inner.First = r.First
	inner.moveTo(from)
	end := reasonOf(inner.loop())
	if final {
		r.search.last = inner.result(end)
	}
	return end
}

// discreteResult adds to the outline what the continuous run has found at its point, and the alternatives.
func (r *run) discreteResult(end *stop.Reason) Result {
	s := r.search
	r.oracle.Best, r.oracle.Safest = r.At, oracle.Point{}
	result := r.outline(end)
	if f := &s.last; slices.Equal(f.X, result.X) {
		result.Rank, result.Fit, result.Constraints = f.Rank, f.Fit, f.Constraints
		result.Message = remarked(end, f.Rank.Infeasibility == 0)
	} else if fit := result.Fit; fit != nil {
		g := r.oracle.Goal
		continuous := vec.Select(r.oracle.H.Movable, func(i int) bool { return s.Sets[i] == nil })
		if fit.setFreedom(max(len(g.Counted(g.Rows(r.At.Y)))-len(continuous), 0), r.At.F); len(continuous) == 0 {
			fit.Withheld = "discrete variables have none"
		}
	}
	for _, a := range s.Alternatives(mostAlternatives) {
		it := r.describe(a.Best)
		if s.Rank(a).Infeasibility == 0 {
			it.Rank.Infeasibility = 0
		}
		if vec.Finite(it.Rank.Infeasibility + it.Rank.Merit) {
			result.Alternatives = append(result.Alternatives, Alternative{it.X, it.F, it.H, it.Rank})
		}
	}
	return result
}
