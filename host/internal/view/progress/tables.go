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

// variables lists each with its standard error, if it has one.
func variables(t terminal, list explain.Variables) string {
	width, valueWidth := 0, 0
	for _, v := range list.Shown {
		width = max(width, utf8.RuneCountInString(explain.Name(v.Name)))
		valueWidth = max(valueWidth, len(signed(v.Rounded()))+len("    "))
	}
	text := paragraphs(list.Caption)
	for _, v := range list.Shown {
		row := fmt.Sprintf("  %-*s  %s", width, explain.Name(v.Name), signed(v.Rounded()))
		var remarks []string
		if v.Spread() != "" {
			remarks = append(remarks, v.Spread())
		}
		if v.Undetermined {
			remarks = append(remarks, t.paint(yellow, "not determined"))
		}
		if mark := v.Mark(); mark != "" {
			remarks = append(remarks, t.paint(faint, mark))
		}
		if remarks != nil {
			row = fmt.Sprintf("%-*s  %s", width+valueWidth, row, strings.Join(remarks, "  "))
		}
		text += row + "\n"
	}
	return text
}

// signed leaves room for the sign of a number that has none.
func signed(number string) string {
	if strings.HasPrefix(number, "-") {
		return number
	}
	return " " + number
}

func captioned(t terminal, c *explain.Table) string {
	if c == nil {
		return ""
	}
	return paragraphs(c.Caption) + table(t, c.Rows)
}

func constraints(t terminal, d *explain.Design) string {
	rows := [][]string{{"constraint", " value", " margin", "state", "gain per unit loosened"}}
	for _, c := range d.Shown {
		rows = append(rows, []string{
			fmt.Sprintf("%s %s %.10g", explain.Name(c.Name), proc.OneLine(c.Relation), c.Limit.Limit),
			fmt.Sprintf("% .8g", c.Value), fmt.Sprintf("% .3g", c.Margin()), c.State, c.Gain,
		})
	}
	return paragraphs(d.Caption) + table(t, rows)
}

func minima(t terminal, starts *explain.Starts) string {
	const maxCoordinates = 4
	rows := [][]string{{" objective", "found", "status", "at"}}
	for _, m := range starts.Shown {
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
	return paragraphs(starts.Caption) + table(t, rows) + paragraphs(starts.Notes...)
}

// paragraphs indents sentences, and breaks their lines.
func paragraphs(sentences ...string) (text string) {
	const width = 77
	for _, sentence := range sentences {
		for _, line := range phrase.Fold(sentence, width) {
			text += "  " + line + "\n"
		}
	}
	return text
}
