// Package explain says what a run amounts to, in the words that the log, the
// summary and the report share. They only lay them out.
package explain

import (
	"cmp"
	"fmt"
	"math"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/solver"
)

// Result is the result of a run, with what it takes to judge it.
type Result struct {
	run.Result
	Variables Variables
	Fit       *Fit // each of these is nil where it does not apply
	Design    *Design
	Starts    *Starts
}

// New explains r, the result of a run with these roles and bounds. The bounds may
// both be nil. A table that would be long gets only the given number of rows.
func New(r run.Result, spec roles.Spec, lower, upper []float64, rows int) *Result {
	fit := newFit(r, spec)
	return &Result{r, newVariables(r, fit, lower, upper, rows), fit, newDesign(r, spec, rows), newStarts(r.Minima, rows)}
}

// Tone is how welcome some news is, and so its colour.
type Tone string

// The tones, named as in the report's style sheet.
const (
	Good Tone = "good"
	Open Tone = "open"
	Bad  Tone = "bad"
)

// ToneOf returns the tone of a status.
func ToneOf(status solver.Status) Tone {
	switch {
	case atMinimum(status) || status == solver.Target:
		return Good
	case run.Unusable(status):
		return Bad
	}
	return Open
}

func atMinimum(status solver.Status) bool {
	return status == solver.Converged || status == solver.NoiseLimit
}

// Fact is one figure of a result. Only Label and Value are always set.
type Fact struct {
	Label, Value, Note string
	Tone               Tone
}

// Facts returns the objective, to that many digits, and the figures by which to judge it.
func (r *Result) Facts(digits int) (facts []Fact) {
	if !r.Valued() {
		return nil
	}
	add := func(label, value, note string) { facts = append(facts, Fact{Label: label, Value: value, Note: note}) }
	add("objective", fmt.Sprintf("%.*g", digits, r.Objective), r.makeUp())
	if m := r.Mean; m != nil {
		add("mean of f", plusMinus(m.Value, m.Error), "f is random, and the objective is one draw")
	}
	if f := r.Fit; f != nil {
		if f.judged() && f.DegreesOfFreedom > 0 {
			add("reduced χ²", fmt.Sprintf("%.4g", f.ReducedChiSquare),
				phrase.Count(f.observations, "observation")+", "+phrase.Count(f.DegreesOfFreedom, "degree")+" of freedom")
		} else {
			add("observations", fmt.Sprint(f.observations), "")
		}
		if f.Unobserved > 0 {
			add("not observed", fmt.Sprint(f.Unobserved), "cells that are empty or marked as missing")
		}
		if f.RegFactor != nil {
			add("penalties", fmt.Sprintf("× %.6g", *f.RegFactor), fmt.Sprintf("the reg_factor, for --misfit %g", f.spec.Misfit))
		}
	}
	if d := r.Design; d != nil && d.Feasible {
		add("violation", fmt.Sprintf("%.3g", d.Violation), d.Allowed)
	} else if d != nil {
		facts = append(facts, Fact{"violation", fmt.Sprintf("%.6g", d.Violation), "this point is not feasible", Bad})
	}
	return facts
}

// Valued reports whether the run has found a point with a value.
func (r *Result) Valued() bool { return !math.IsNaN(r.Objective) }

// makeUp says what the objective consists of, unless that is a plain f.
func (r *Result) makeUp() string {
	f, sign, aim := "f", "+", ""
	if r.Fit != nil {
		f = "misfit"
	} else if r.Roles != nil {
		f = Name(cmp.Or(r.Roles.Maximized, r.Roles.Minimized, f))
		if r.Roles.Maximized != "" {
			sign, aim = "−", ", maximised"
		}
	}
	switch {
	case r.H != 0:
		return fmt.Sprintf("%s %.10g %s h %.10g%s", f, r.F, sign, r.H, aim)
	case f != "f" || aim != "":
		return f + aim
	}
	return ""
}
