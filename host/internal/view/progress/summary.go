package progress

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/host/internal/view/explain"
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
	const rows = 12 // of a table that would be long
	r := explain.New(s.Result, s.Spec, s.Lower, s.Upper, rows)
	parts := []string{s.verdict(t), facts(t, r)}
	if r.Valued() {
		parts = append(parts, variables(t, r.Variables))
	}
	if r.Fit != nil {
		parts = append(parts, captioned(t, r.Fit.ForecastTable(rows)), captioned(t, r.Fit.ScoreTable(rows)), paragraphs(r.Fit.Notes()...))
	}
	if r.Design != nil {
		parts = append(parts, constraints(t, r.Design))
	}
	parts = append(parts, captioned(t, r.AlternativeTable(5)))
	if r.Starts != nil {
		parts = append(parts, minima(t, r.Starts))
	}
	parts = append(parts, s.outlook(t))
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "\n")
}

// facts returns the lines on what was reached, and at what cost.
func facts(t terminal, r *explain.Result) string {
	entry := func(label, text string) string { return fmt.Sprintf("  %-12s %s\n", label, text) }
	var text string
	for _, fact := range r.Facts(15) {
		value := t.paint(toned[fact.Tone], fact.Value)
		if fact.Note != "" {
			value += "  (" + fact.Note + ")"
		}
		text += entry(fact.Label, value)
	}
	calls := fmt.Sprint(r.Evaluations)
	if r.Failures > 0 {
		calls += fmt.Sprintf(", of which %d failed", r.Failures)
	}
	if text += entry("evaluations", calls); r.Parallel > 0 {
		text += entry("rounds", fmt.Sprintf("%d, of up to %d at once", r.Rounds, r.Parallel))
	}
	return text + entry("iterations", fmt.Sprint(r.Iterations)) + entry("time", explain.Duration(r.Seconds))
}

func (s Summary) verdict(t terminal) string {
	return t.paint(toned[explain.ToneOf(s.Status)], string(s.Status)) + ": " + indent(s.Message, "    ") + "\n"
}

func (s Summary) outlook(t terminal) string {
	var text string
	if busy := s.Busy.Seconds() / s.Seconds; s.Parallel == 0 && s.Workers > 1 && s.Iterations > 0 && busy < float64(s.Workers)/2 {
		text = fmt.Sprintf("On average %.1f of %d workers were busy. --parallel %[2]d fills them, and spends more evaluations to finish sooner.\n", busy, s.Workers)
	}
	if s.Dir != "" {
		text += "Run folder: " + indent(s.Dir, "")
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
