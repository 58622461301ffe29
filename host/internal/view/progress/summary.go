package progress

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/host/internal/view/explain"
	"github.com/zopn/zopn-host/solver"
)

const (
	maxListed = 30 // variables in a full list
	maxPicked = 12 // variables shown of a longer one
)

// Summary is the end of a run, in plain words.
type Summary struct {
	run.Result
	Lower, Upper []float64  // the bounds, those of h included; both nil if not known
	Dir          string     // the run folder, if there is one
	Files        []string   // those in it that the user will want, as far as they were written
	Spec         roles.Spec // of the run
	Next         string     // the command to run next, if there is one
}

// Print writes the whole summary to f.
func (s Summary) Print(f *os.File) error {
	_, err := f.WriteString(s.text(detect(f)))
	return err
}

// PrintBrief writes only why the run stopped, and where to go from there.
func (s Summary) PrintBrief(f *os.File) {
	t := detect(f)
	_, _ = f.WriteString(s.verdict(t) + s.outlook(t)) // The result itself goes elsewhere.
}

func (s Summary) text(t terminal) string {
	fit, design := explain.NewFit(s.Result, s.Spec), explain.NewDesign(s.Result, maxConstraints)
	parts := []string{s.verdict(t), s.values(t, fit, design) + s.effort()}
	if !math.IsNaN(s.Objective) {
		parts = append(parts, s.variables(t, fit))
	}
	if fit != nil {
		parts = append(parts, paragraphs(fit.Notes()))
	}
	if design != nil {
		parts = append(parts, constraints(t, design))
	}
	if len(s.Minima) > 0 {
		parts = append(parts, s.minima(t)+paragraphs(explain.MinimaNotes(s.Minima)))
	}
	parts = append(parts, s.outlook(t))
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "\n")
}

func entry(label, format string, values ...any) string {
	return fmt.Sprintf("  %-12s %s\n", label, fmt.Sprintf(format, values...))
}

// values returns the lines on the objective and on what it is made of.
func (s Summary) values(t terminal, fit *explain.Fit, design *explain.Design) string {
	if math.IsNaN(s.Objective) {
		return ""
	}
	text := entry("objective", "%s%s", t.paint(bold, fmt.Sprintf("%.15g", s.Objective)), s.makeUp())
	if m := s.Mean; m != nil {
		text += entry("mean of f", "%s  (f is random, and the line above is one draw)", t.paint(bold, explain.PlusMinus(m.Value, m.Error)))
	}
	if fit != nil {
		text += entry("misfit", "%.6g on %s", s.F, fit.Freedom())
		if fit.Judged() && fit.DegreesOfFreedom > 0 {
			text += entry("reduced χ²", "%.4g", fit.ReducedChiSquare)
		}
		if fit.RegFactor != nil {
			text += entry("reg_factor", "%.6g  (on the penalties, for --misfit %g)", *fit.RegFactor, s.Spec.Misfit)
		}
	}
	if design != nil && design.Feasible {
		text += entry("violation", "%.3g  (every constraint is met)", design.Violation)
	} else if design != nil {
		text += entry("violation", "%s", t.paint(red, fmt.Sprintf("%.6g  (this point is not feasible)", design.Violation)))
	}
	return text
}

// makeUp says what the objective consists of, unless that is f alone.
func (s Summary) makeUp() string {
	f, sign, aim := "f", "+", ""
	if r := s.Roles; r != nil {
		f = shortName(cmp.Or(r.Maximized, r.Minimized, f))
		if r.Maximized != "" {
			sign, aim = "−", ", maximised"
		}
	}
	switch {
	case s.H != 0:
		return fmt.Sprintf("  (%s %.10g %s h %.10g%s)", f, s.F, sign, s.H, aim)
	case f != "f" || aim != "":
		return "  (" + f + aim + ")"
	}
	return ""
}

func (s Summary) effort() string {
	var failed string
	if s.Failures > 0 {
		failed = fmt.Sprintf(", of which %d failed", s.Failures)
	}
	return entry("evaluations", "%d%s", s.Evaluations, failed) + entry("iterations", "%d", s.Iterations) + entry("time", "%s", span(s.Seconds))
}

func (s Summary) verdict(t terminal) string {
	colour := yellow
	switch {
	case s.Status == solver.Converged || s.Status == solver.Target:
		colour = green
	case run.Unusable(s.Status):
		colour = red
	}
	return t.paint(colour, string(s.Status)) + ": " + indent(s.Message, "    ") + "\n"
}

func (s Summary) outlook(t terminal) string {
	var text string
	if s.Dir != "" {
		text = "Run folder: " + indent(s.Dir, "")
		if len(s.Files) > 0 {
			text += " (" + proc.OneLine(strings.Join(s.Files, ", ")) + ")"
		}
		text += "\n"
	}
	if s.Next != "" {
		text += "Next: " + t.paint(bold, indent(s.Next, "")) + "\n"
	}
	return text
}

func (s Summary) mark(i int) string {
	if s.Lower == nil {
		return run.Mark(s.X[i], math.Inf(-1), math.Inf(1))
	}
	return run.Mark(s.X[i], s.Lower[i], s.Upper[i])
}

func (s Summary) variables(t terminal, fit *explain.Fit) string {
	var b strings.Builder
	var shown []int
	marks := map[string]int{}
	for i, v := range s.X {
		marks[s.mark(i)]++
		if v != 0 || len(s.X) <= maxListed {
			shown = append(shown, i)
		}
	}
	if len(s.X) > maxListed {
		fmt.Fprintf(&b, "  %d variables", len(s.X))
		for _, mark := range []string{"zero", "at lower bound", "at upper bound", "fixed"} {
			if marks[mark] > 0 {
				fmt.Fprintf(&b, ", %d %s", marks[mark], mark)
			}
		}
		switch {
		case len(shown) > maxPicked:
			slices.SortStableFunc(shown, func(i, j int) int { return cmp.Compare(math.Abs(s.X[j]), math.Abs(s.X[i])) })
			shown = shown[:maxPicked]
			fmt.Fprintf(&b, ". The %d largest (--json gives all):", maxPicked)
		case len(shown) > 0:
			b.WriteString(". Those that are not zero:")
		}
		b.WriteString("\n")
	}
	return b.String() + s.rows(t, shown, fit)
}

// rows lists some variables, each with its standard error if it has one.
func (s Summary) rows(t terminal, shown []int, fit *explain.Fit) string {
	const valueWidth = 20
	width := 0
	for _, i := range shown {
		width = max(width, utf8.RuneCountInString(shortName(s.Names[i])))
	}
	var undetermined map[int]bool
	if fit != nil {
		undetermined = fit.Undetermined()
	}
	var b strings.Builder
	for _, i := range shown {
		row := fmt.Sprintf("  %-*s  % .10g", width, shortName(s.Names[i]), s.X[i]+0) // + 0 turns −0 into 0
		var remarks []string
		if fit != nil && !math.IsNaN(fit.StandardError(i)) {
			remarks = append(remarks, fmt.Sprintf("± %.3g", fit.StandardError(i)))
		}
		if undetermined[i] {
			remarks = append(remarks, t.paint(yellow, "not determined"))
		}
		if mark := s.mark(i); mark != "" {
			remarks = append(remarks, t.paint(faint, mark))
		}
		if remarks != nil {
			row = fmt.Sprintf("%-*s  %s", width+valueWidth, row, strings.Join(remarks, "  "))
		}
		b.WriteString(row + "\n")
	}
	return b.String()
}
