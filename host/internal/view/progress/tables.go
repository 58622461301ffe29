package progress

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/host/internal/view/explain"
	"github.com/zopn/zopn-host/internal/phrase"
)

const (
	maxConstraints = 12
	maxMinima      = 8
	maxCoordinates = 4 // of a minimum
)

// table aligns the cells of some rows, under a heading. It leaves out a column
// that has nothing but its heading.
func table(t terminal, rows [][]string) string {
	lines := make([]string, len(rows))
	for column := range rows[0] {
		if !slices.ContainsFunc(rows[1:], func(row []string) bool { return row[column] != "" }) {
			continue
		}
		width := 0
		for _, row := range rows {
			width = max(width, utf8.RuneCountInString(row[column]))
		}
		for i, row := range rows {
			lines[i] += fmt.Sprintf("  %-*s", width, row[column])
		}
	}
	for i := range lines {
		lines[i] = strings.TrimRight(lines[i], " ")
	}
	lines[0] = t.paint(faint, lines[0])
	return strings.Join(lines, "\n") + "\n"
}

func constraints(t terminal, d *explain.Design) string {
	rows := [][]string{{"constraint", " value", " margin", "state", "gain per unit loosened"}}
	for _, c := range d.Shown {
		rows = append(rows, []string{
			fmt.Sprintf("%s %s %.10g", shortName(c.Name), proc.OneLine(c.Relation), c.Limit.Limit),
			fmt.Sprintf("% .8g", c.Value), fmt.Sprintf("% .3g", c.Margin()), c.State, c.Gain,
		})
	}
	text := table(t, rows)
	if d.Hidden > 0 {
		text = fmt.Sprintf("  %s. The %d that matter most (--json gives all):\n%s", d.Count, len(d.Shown), text)
	}
	return text
}

func (s Summary) minima(t terminal) string {
	rows := [][]string{{" objective", "found", "status", "at"}}
	for _, m := range s.Minima[:min(len(s.Minima), maxMinima)] {
		at := make([]string, len(m.X))
		for i, v := range m.X[:min(len(m.X), maxCoordinates)] {
			at[i] = fmt.Sprintf("%.5g", v+0)
		}
		objective := " none"
		if !math.IsNaN(m.Objective) {
			objective = fmt.Sprintf("% .10g", m.Objective)
		}
		rows = append(rows, []string{objective, phrase.Count(m.Count, "time"), string(m.Status), phrase.List(at, maxCoordinates)})
	}
	text := "  " + explain.MinimaCount(s.Minima)
	if len(s.Minima) > maxMinima {
		text += fmt.Sprintf(". The %d best (--json gives all)", maxMinima)
	}
	return text + ":\n" + table(t, rows)
}

// paragraphs indents sentences, and breaks their lines.
func paragraphs(sentences []string) string {
	const width = 77
	var b strings.Builder
	for _, sentence := range sentences {
		b.WriteString("  " + strings.Join(phrase.Fold(proc.OneLine(sentence), width), "\n  ") + "\n")
	}
	return b.String()
}

func shortName(name string) string { return fmt.Sprintf("%.60s", proc.OneLine(name)) }
