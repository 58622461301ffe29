package progress

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/roles"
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
	var b strings.Builder
	b.WriteString(s.verdict(t) + "\n")
	valued := !math.IsNaN(s.Objective)
	if valued {
		fmt.Fprintf(&b, "  objective    %s", t.paint(bold, fmt.Sprintf("%.15g", s.Objective)))
		if s.H != 0 {
			fmt.Fprintf(&b, "  (f %.10g + h %.10g)", s.F, s.H)
		}
		b.WriteString("\n")
	}
	fmt.Fprintf(&b, "  evaluations  %d", s.Evaluations)
	if s.Failures > 0 {
		fmt.Fprintf(&b, ", of which %d failed", s.Failures)
	}
	fmt.Fprintf(&b, "\n  iterations   %d\n  time         %s\n", s.Iterations, span(s.Seconds))
	if valued {
		b.WriteString("\n" + s.variables(t))
	}
	if outlook := s.outlook(t); outlook != "" {
		b.WriteString("\n" + outlook)
	}
	return b.String()
}

func (s Summary) verdict(t terminal) string {
	colour := yellow
	switch s.Status {
	case solver.Converged, solver.Target:
		colour = green
	case solver.Failed, solver.Flat:
		colour = red
	}
	return t.paint(colour, string(s.Status)) + ": " + indent(s.Message, "    ") + "\n"
}

func (s Summary) outlook(t terminal) string {
	var text string
	if s.Dir != "" {
		text = "Run folder: " + indent(s.Dir, "")
		if len(s.Files) > 0 {
			text += " (" + oneLine(strings.Join(s.Files, ", ")) + ")"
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

func (s Summary) variables(t terminal) string {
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
	width := 0
	for _, i := range shown {
		width = max(width, utf8.RuneCountInString(s.name(i)))
	}
	for _, i := range shown {
		row := fmt.Sprintf("  %-*s  % .10g", width, s.name(i), s.X[i]+0) // + 0 turns −0 into 0
		if mark := s.mark(i); mark != "" {
			row = fmt.Sprintf("%-*s  %s", width+20, row, t.paint(faint, mark))
		}
		b.WriteString(row + "\n")
	}
	return b.String()
}

func (s Summary) name(i int) string { return fmt.Sprintf("%.60s", oneLine(s.Names[i])) }
