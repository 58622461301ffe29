package check

import (
	"fmt"
	"math"
	"slices"

	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/digits"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/solver"
)

// values are those of the outputs with a role at one point, or nil if it failed.
// Without roles that is f alone.
type values []float64

// output is what has been seen of one output with a role.
type output struct {
	name      string
	low, high float64
	format    digits.Format
	chance    float64 // a change up to this may be no effect of x
}

func (o *output) add(v float64) {
	o.low, o.high = min(o.low, v), max(o.high, v)
	o.format.See(v)
}

func (o *output) varies() bool  { return o.low < o.high }
func (o *output) size() float64 { return max(math.Abs(o.low), math.Abs(o.high)) }

// precision returns the significant digits of the values, and whether they are
// all of single precision.
func (o *output) precision() (count int, single bool) {
	const singleDigits, doubleDigits = 7, 16
	switch f := o.format; {
	case f.Printed():
		return f.Decimal.Digits, false
	case f.Single():
		return singleDigits, true
	}
	return doubleDigits, false
}

// rounding returns the standard deviation of the error that its digits leave.
func (o *output) rounding() float64 { return o.format.Error(o.size()) }

// bind gives the outputs their roles, as a run does at its first good point.
func (e *examination) bind(s *shape.Shape) error {
	if e.binding, e.unsuited = e.settings.Bind(s); e.unsuited != nil {
		return e.unsuited
	}
	e.binding.Hold(e.box)
	labels := e.binding.Labels()
	for _, k := range e.binding.Used {
		e.outputs = append(e.outputs, output{name: labels[k], low: math.Inf(1), high: math.Inf(-1)})
	}
	return nil
}

// note takes the outputs with a role from all of them.
func (e *examination) note(all []float64) values {
	y := make(values, len(e.outputs))
	for j, k := range e.binding.Used {
		y[j] = all[k]
		e.outputs[j].add(y[j])
	}
	return y
}

// subject is what the findings are about.
func (e *examination) subject() string {
	if len(e.outputs) == 1 {
		return e.outputs[0].name
	}
	return "the outputs with a role"
}

// reportStart gives f at the start and, with roles, what they made of the outputs.
func (e *examination) reportStart(all []float64) {
	r, spec, f := e.report, e.settings.Roles, 0.0
	if o := e.binding.Roles.Objective; o != nil {
		f = all[o.Output]
	}
	if r.F = &f; !spec.Any() {
		return
	}
	start := e.binding.Result(solver.Result{X: e.space.start, Outputs: all, Rank: solver.Rank{Infeasibility: 1}})
	r.Outputs, r.OutputNames = start.Outputs, start.OutputNames
	switch {
	case start.Fit != nil:
		f = e.reportFit(start)
	case start.Maximized != "":
		r.note("objective", start.Maximized+" is maximised.", "")
	case start.Minimized != "":
		r.note("objective", start.Minimized+" is minimised.", "")
	default:
		r.note("objective", "No output is the objective, so h alone is minimised.", "If one should be, name it with --minimize or --maximize.")
	}
	if start.Design != nil {
		e.reportLimits(start.Constraints)
	}
	var idle []string
	for k, name := range start.OutputNames {
		if _, used := slices.BinarySearch(e.binding.Used, k); !used && !e.binding.Watches(k) {
			idle = append(idle, name)
		}
	}
	if idle != nil {
		r.note("outputs", "These have no role, and count for nothing: "+phrase.List(idle, shown)+".", "")
	}
}

// reportFit says how the observations were matched, and returns the misfit.
func (e *examination) reportFit(start *roles.Result) (f float64) {
	r := e.report
	for _, note := range e.binding.Notes {
		if note.Warning {
			r.warn("observed", note.Text+".", "")
		} else {
			r.note("observed", note.Text+".", "")
		}
	}
	var fitted, undefined, forecasts []string
	for _, row := range start.Residuals {
		if row.Counts() && !number.Finite(row.Scaled) && e.settings.Roles.Transform.Name != "" {
			undefined = append(undefined, fmt.Sprintf("%s = %g", row.Label(), row.Simulated))
		} else if row.Counts() {
			fitted, f = append(fitted, row.Label()), min(f+row.Phi, math.MaxFloat64)
		}
	}
	for _, c := range start.Forecasts {
		forecasts = append(forecasts, fmt.Sprintf("%s = %.6g", c.Name, c.Value))
	}
	if forecasts != nil {
		r.note("forecast", "These are not fitted: "+phrase.List(forecasts, shown)+".", "")
	}
	if undefined != nil {
		r.fail(Failed, "fit", "At the start, --transform cannot take "+phrase.List(undefined, shown)+".",
			"Give another start, or add a constant first, as in --transform log:0.01.")
	} else {
		r.note("fit", fmt.Sprintf("%s: %s. The misfit at the start is %.6g.", phrase.Count(len(fitted), "observation"), phrase.List(fitted, shown), f), "")
	}
	return f
}

func (e *examination) reportLimits(limits []roles.Limit) {
	var broken []string
	for _, l := range limits {
		if !l.Met {
			broken = append(broken, fmt.Sprintf("%s %s %g by %.3g", l.Name, l.Relation, l.Limit, -l.Margin()))
		}
	}
	text := fmt.Sprintf("The start meets every constraint (there are %d).", len(limits))
	if broken != nil {
		text = fmt.Sprintf("The start breaks %d of %s, which a run allows: %s.", len(broken), phrase.Count(len(limits), "constraint"), phrase.List(broken, shown))
	}
	e.report.note("limits", text, "")
}

// reportConstants names the outputs that no step changed, although others did.
func (e *examination) reportConstants() {
	var constant []string
	for _, o := range e.outputs {
		if !o.varies() {
			constant = append(constant, o.name)
		}
	}
	if 0 < len(constant) && len(constant) < len(e.outputs) {
		e.report.warn("outputs", "These have a role, but never changed: "+phrase.List(constant, shown)+".",
			"If they should respond to the variables, check that they are read from the right place.")
	}
}
