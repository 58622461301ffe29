package explain

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/phrase"
)

// The states of a constraint, from the most telling to the least.
const (
	broken = "broken"
	active = "active"
	slack  = "slack"
)

var states = []string{broken, active, slack}

// Design is the table of the constraints at the result of a run.
type Design struct {
	Violation float64
	Feasible  bool         // whether all are met
	Caption   string       // such as "5 constraints: 1 active, 4 slack."
	Allowed   string       // why the violation counts as none
	Shown     []Constraint // all in their order, or the most telling ones
}

// HasGains reports whether a constraint that is shown has one.
func (d *Design) HasGains() bool {
	return slices.ContainsFunc(d.Shown, func(c Constraint) bool { return c.Gain != "" })
}

// Constraint is one row of a table of constraints.
type Constraint struct {
	roles.Limit
	State string
	Gain  string // of the objective, for each unit by which the limit is loosened; "" if there is none
}

// newDesign returns nil unless r has constraints with values.
func newDesign(r run.Result, spec roles.Spec, rows int) *Design {
	if r.Roles == nil || r.Roles.Design == nil || r.Roles.Outputs == nil {
		return nil
	}
	d := &Design{Violation: float64(r.Roles.Violation)}
	counts := map[string]int{}
	for _, l := range r.Roles.Constraints {
		c := Constraint{Limit: l, State: stateOf(l)}
		if c.State == active {
			c.Gain = gainOf(l, r.Roles.Maximized != "")
		}
		counts[c.State]++
		d.Shown = append(d.Shown, c)
	}
	var parts []string
	for _, state := range states {
		if counts[state] > 0 {
			parts = append(parts, fmt.Sprint(counts[state], " ", state))
		}
	}
	d.Feasible, d.Allowed = counts[broken] == 0, allowed(slices.MinFunc(r.Roles.Constraints, byMargin), spec)
	total := len(d.Shown)
	if total > rows {
		slices.SortStableFunc(d.Shown, byInterest)
		d.Shown = d.Shown[:rows]
	}
	d.Caption = phrase.Count(total, "constraint") + ": " + strings.Join(parts, ", ") + selection(len(d.Shown), total, "that matter most")
	return d
}

func byMargin(a, b roles.Limit) int { return cmp.Compare(a.Margin(), b.Margin()) }

// allowed says by which tolerance the most violated of some constraints is met, and where that comes from.
func allowed(l roles.Limit, spec roles.Spec) string {
	const ofLimit, negligible = 1e-6, 1e-3 // the latter of the tolerance
	why := "its noise"
	switch {
	case -l.Margin() <= negligible*l.Tolerance || l.Tolerance == 0:
		return "every constraint is met"
	case l.Tolerance == spec.Feasibility:
		why = "--feasibility"
	case spec.Feasibility == 0 && l.Tolerance == ofLimit*math.Abs(l.Limit):
		why = "a millionth of the limit"
	case spec.Feasibility == 0 && l.Limit == 0:
		why = "its noise or a millionth of its range"
	}
	return fmt.Sprintf("every constraint is met, as %s may pass its limit by %.2g, which is %s", Name(l.Name), l.Tolerance, why)
}

func stateOf(l roles.Limit) string {
	switch {
	case !l.Met:
		return broken
	case l.Active:
		return active
	}
	return slack
}

// gainOf also says which way to move an equality, which has no looser side.
func gainOf(l roles.Limit, maximized bool) string {
	s := float64(l.Sensitivity)
	if math.IsNaN(s) {
		return ""
	}
	gain := fmt.Sprintf("%.4g", math.Abs(s))
	switch {
	case l.Relation != "=" || s == 0:
		return gain
	case s > 0 == maximized:
		return gain + " if raised"
	}
	return gain + " if lowered"
}

// byInterest puts the most broken first, then the dearest, then the nearest to
// its limit. Each is measured against its limit, so that units do not matter.
func byInterest(a, b Constraint) int {
	key := func(c Constraint) float64 {
		size := cmp.Or(math.Abs(c.Limit.Limit), 1)
		if c.State == active && c.Gain != "" {
			return -math.Abs(float64(c.Sensitivity)) * size
		}
		return c.Margin() / size
	}
	return cmp.Or(slices.Index(states, a.State)-slices.Index(states, b.State), cmp.Compare(key(a), key(b)))
}
