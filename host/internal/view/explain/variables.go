package explain

import (
	"fmt"
	"math"
	"slices"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/internal/phrase"
)

// mostListed is how many variables are all shown.
const mostListed = 30

// Variables is the table of a result's variables.
type Variables struct {
	Caption    string     // "" if Shown has all of them, in their order
	Shown      []Variable // or else the adjustable ones, or the largest of those that are not zero
	Adjustable []int      // those that are neither fixed nor tied
}

// Variable is one row of that table.
type Variable struct {
	Index        int
	Name         string
	Value        float64
	Error        float64 // its standard error, or NaN
	Lower, Upper float64
	Undetermined bool
	Tied         bool
	Logged       bool // its error is that of its logarithm, to first order
}

// Rounded is the value, to the digits that its error warrants.
func (v Variable) Rounded() string { return rounded(v.Value, v.Error) }

// Spread is the standard error, or "". On a logarithmic scale it reaches further up than down.
func (v Variable) Spread() string {
	if math.IsNaN(v.Error) {
		return ""
	} else if !v.Logged || v.Error == 0 {
		return "± " + roundedError(v.Value, v.Error)
	}
	factor := math.Exp(v.Error / v.Value)
	return rounded(v.Value/factor, v.Error) + " to " + rounded(v.Value*factor, v.Error*factor)
}

// Mark says what is special about the value, or returns "".
func (v Variable) Mark() string {
	switch {
	case v.Tied:
		return "tied"
	case v.Lower == v.Upper && v.Value == v.Lower:
		return "fixed"
	case v.Value == v.Lower:
		return "at lower bound"
	case v.Value == v.Upper:
		return "at upper bound"
	case v.Value == 0:
		return "zero"
	}
	return ""
}

func (v Variable) adjustable() bool { return v.Mark() != "tied" && v.Mark() != "fixed" }

func newVariables(r run.Result, fit *Fit, lower, upper []float64, rows int) Variables {
	all := make([]Variable, len(r.X))
	for i, x := range r.X {
		x += 0 // turns −0 into 0
		all[i] = Variable{Index: i, Name: r.Names[i], Value: x, Error: math.NaN(), Lower: math.Inf(-1), Upper: math.Inf(1)}
		if lower != nil {
			all[i].Lower, all[i].Upper = lower[i], upper[i]
		}
	}
	for _, tie := range r.Ties {
		all[tie.Child].Tied = true
	}
	if fit != nil && fit.judged() {
		for i, e := range fit.StandardErrors {
			all[i].Error, all[i].Logged = e, r.Roles.Logged(i)
		}
		for _, i := range slices.Concat(fit.Undetermined...) {
			all[i].Undetermined = true
		}
	}
	var table Variables
	marked := map[string][]string{}
	for _, v := range all {
		if marked[v.Mark()] = append(marked[v.Mark()], v.Name); v.adjustable() {
			table.Adjustable = append(table.Adjustable, v.Index)
		}
	}
	if len(all) <= mostListed {
		table.Shown = all
		return table
	}

	table.Caption = phrase.Count(len(table.Adjustable), "variable")
	if len(table.Adjustable) < len(all) {
		table.Caption = phrase.Count(len(table.Adjustable), "adjustable variable")
	}
	for _, mark := range []string{"zero", "at lower bound", "at upper bound"} {
		if names := marked[mark]; mark != "zero" && names != nil && len(table.Adjustable) > mostListed {
			table.Caption += fmt.Sprintf(", %d %s (%s)", len(names), mark, list(names))
		} else if names != nil {
			table.Caption += fmt.Sprintf(", %d %s", len(names), mark)
		}
	}
	lead := ", beside"
	for _, mark := range []string{"fixed", "tied"} {
		if names := marked[mark]; names != nil {
			table.Caption, lead = fmt.Sprintf("%s%s %d %s", table.Caption, lead, len(names), mark), " and"
		}
	}
	if all = slices.DeleteFunc(all, func(v Variable) bool { return !v.adjustable() }); len(all) <= mostListed {
		table.Shown, table.Caption = all, table.Caption+"."
		return table
	}
	all = slices.DeleteFunc(all, func(v Variable) bool { return v.Value == 0 })
	for _, k := range Top(len(all), rows, func(k int) float64 { return math.Abs(all[k].Value) }) {
		table.Shown = append(table.Shown, all[k])
	}
	if 0 < len(all) && len(all) <= rows {
		table.Caption += ". Here are those that are not zero"
	}
	table.Caption += selection(len(table.Shown), len(all), "largest")
	return table
}

// Top returns the k weightiest of 0, ..., n-1, by falling weight.
func Top(n, k int, weight func(i int) float64) []int {
	best := make([]int, 0, k+1)
	for i := range n {
		at, w := len(best), weight(i)
		for at > 0 && w > weight(best[at-1]) {
			at--
		}
		if at < k {
			best = slices.Insert(best, at, i)[:min(len(best)+1, k)]
		}
	}
	return best
}
