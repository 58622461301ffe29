package explain

import (
	"fmt"
	"slices"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/internal/phrase"
)

// AlternativeTable returns the next best assignments of the discrete variables, or nil.
// It has those that break a constraint only if the result does.
func (r *Result) AlternativeTable(most int) *Table {
	feasible := r.Design == nil || r.Design.Feasible
	list := slices.DeleteFunc(slices.Clone(r.Alternatives), func(a run.Alternative) bool { return feasible && !a.Feasible })
	if len(list) == 0 {
		return nil
	}
	const few = 3 // continuous variables, which then get a column each
	continuous := slices.DeleteFunc(slices.Clone(r.Variables.Adjustable), func(i int) bool { return !r.isContinuous(i) })
	headings, shown, where := []string{"with", "objective", "change"}, continuous, ""
	if len(shown) > few {
		shown, where = nil, ", which result.json has,"
	}
	for _, i := range shown {
		headings = append(headings, Name(r.Names[i]))
	}
	t := newTable(list, most, "assignment", headings, func(a run.Alternative) []string {
		var changes []string
		for _, d := range r.Discrete {
			if i := d.Variable; a.X[i] != r.X[i] {
				changes = append(changes, fmt.Sprintf("%s = %.15g", Name(r.Names[i]), a.X[i]))
			}
		}
		row := []string{phrase.List(changes, mostNames), fmt.Sprintf("%.7g", a.Objective), fmt.Sprintf("%+.3g", a.Objective-r.Objective)}
		for _, i := range shown {
			row = append(row, fmt.Sprintf("%.4g", a.X[i]))
		}
		return row
	})
	t.Caption = "The best other assignments that were tried, by what differs from the result."
	if !feasible {
		t.Caption += " They too break a constraint."
	}
	if len(continuous) > 0 {
		t.Caption += " Their continuous variables" + where + " were adjusted only roughly, so each may do better than this."
	}
	return t
}

func (r *Result) isContinuous(i int) bool {
	return !slices.ContainsFunc(r.Discrete, func(d run.Discrete) bool { return d.Variable == i })
}

func (f *Fit) onDiscrete() []string {
	if f.result.Discrete == nil {
		return nil
	}
	return []string{"Discrete variables have no standard error. The others' errors, and the degrees of freedom, take their values as known."}
}
