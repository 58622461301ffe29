package explain

import (
	"fmt"
	"math"
	"slices"

	"github.com/zopn/zopn-host/host/internal/run"
)

// mostListed is how many variables are all shown.
const mostListed = 30

// Variables is the table of a result's variables.
type Variables struct {
	Caption string     // "" if Shown has all of them, in their order
	Shown   []Variable // or else the largest that are not zero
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

func newVariables(r run.Result, fit *Fit, lower, upper []float64, rows int) Variables {
	all := make([]Variable, len(r.X))
	marks := map[string]int{}
	for i, x := range r.X {
		x += 0 // turns −0 into 0
		all[i] = Variable{Index: i, Name: r.Names[i], Value: x, Error: math.NaN(), Lower: math.Inf(-1), Upper: math.Inf(1)}
		if lower != nil {
			all[i].Lower, all[i].Upper = lower[i], upper[i]
		}
		marks[all[i].Mark()]++
	}
	for _, tie := range r.Ties {
		all[tie.Child].Tied = true
	}
	if fit != nil && fit.judged() {
		for i, e := range fit.StandardErrors {
			all[i].Error = e
		}
		for _, i := range slices.Concat(fit.Undetermined...) {
			all[i].Undetermined = true
		}
	}
	if len(all) <= mostListed {
		return Variables{Shown: all}
	}

	table := Variables{Caption: fmt.Sprint(len(all), " variables")}
	for _, mark := range []string{"zero", "at lower bound", "at upper bound", "fixed"} {
		if marks[mark] > 0 {
			table.Caption += fmt.Sprintf(", %d %s", marks[mark], mark)
		}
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
