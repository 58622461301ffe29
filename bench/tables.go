package main

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/stat"
)

// table is a Markdown table. Its first column is text, and the others figures.
type table struct{ strings.Builder }

func newTable(header ...string) *table {
	t := new(table)
	fmt.Fprintf(t, "| %s |\n| --- |%s\n", strings.Join(header, " | "), strings.Repeat(" --: |", len(header)-1))
	return t
}

func (t *table) add(cells ...any) {
	for _, cell := range cells {
		fmt.Fprintf(t, "| %v ", cell)
	}
	t.WriteString("|\n")
}

const absent = "–"

func fixed(v float64) string { return fmt.Sprintf("%.2f", v) }

func scientific(v float64) string { return strings.Replace(fmt.Sprintf("%.1e", v), "e-0", "e-", 1) }

// geometricMean formats the mean of ratios.
func geometricMean(ratios []float64) string {
	if len(ratios) == 0 {
		return absent
	}
	return fixed(stat.GeometricMean(ratios, nil))
}

// ofFamily returns the contests of one family, in the order of the paper.
func ofFamily(contests []*contest, f *family) []*contest {
	own := slices.DeleteFunc(slices.Clone(contests), func(c *contest) bool { return c.family != f })
	if f == lasso {
		slices.Reverse(own)
	}
	return own
}

// tabulate adds the comparison of the methods to r.
func (s *session) tabulate(r *report, contests []*contest, timings []timing) error {
	r.addTable("setup", s.setupTable())
	if len(contests) == 0 {
		return nil
	}
	r.addTable("summary", summaryTable(contests))
	r.addTable("steps", stepTable(contests))
	if len(timings) > 0 {
		r.addTable("time", timeTable(timings))
	}
	for _, f := range families {
		if own := ofFamily(contests, f); len(own) > 0 {
			r.addTable(f.name, familyTable(own))
			if err := r.addFigure(f.name, convergenceFigure(own, max(s.floor, 1e-16))); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *session) setupTable() *table {
	data, peer := "generated", s.sciPyVersion
	if s.data != "" {
		data = "LIBSVM"
	}
	if s.noSciPy != nil {
		peer = "not installed"
	}
	processor := runtime.GOARCH
	if info, err := os.ReadFile("/proc/cpuinfo"); err == nil {
		if name := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); name != nil {
			processor = string(name[1])
		}
	}
	t := newTable("run", "data", "machine", "Go", "SciPy", "took")
	t.add(s.label, data, fmt.Sprintf("%s, %d cores, %s", processor, runtime.GOMAXPROCS(0), runtime.GOOS),
		strings.TrimPrefix(runtime.Version(), "go"), peer, fmt.Sprintf("%.0f s", time.Since(s.began).Seconds()))
	return t
}

// familyTable gives each method's evaluations, or in brackets the error that it ended with.
func familyTable(contests []*contest) *table {
	t := newTable(append([]string{"data", "rows × n", "F\\*"}, allMethods...)...)
	for _, c := range contests {
		fewest := unlimited
		for _, method := range allMethods {
			if evaluations, ok := c.solvedAt(method); ok {
				fewest = min(fewest, evaluations)
			}
		}
		row := []any{c.set, fmt.Sprintf("%d × %d", c.Data.Rows(), c.N()), fmt.Sprintf("%.8g", c.best.F)}
		for _, method := range allMethods {
			row = append(row, c.cell(method, fewest))
		}
		t.add(row...)
	}
	return t
}

func (c *contest) cell(method string, fewest int) string {
	if c.curves[method] == nil {
		return absent
	}
	left := "(" + scientific(max(c.relativeError(c.curves[method].lowest()), 0)) + ")"
	evaluations, ok := c.solvedAt(method)
	if !ok {
		return left
	}
	text := fmt.Sprint(evaluations)
	if evaluations == fewest {
		text = "**" + text + "**"
	}
	if c.family.accuracy > tight {
		text += " " + left
	}
	return text
}

// summaryTable gives how many problems each method solved, and the default
// method's evaluations over its own on those that both solved.
func summaryTable(contests []*contest) *table {
	t := newTable(append([]string{"problem", "accuracy"}, allMethods...)...)
	for _, f := range families {
		own := ofFamily(contests, f)
		if len(own) == 0 {
			continue
		}
		row := []any{f.title, fmt.Sprintf("1e%.0f", math.Log10(f.accuracy))}
		for _, method := range allMethods {
			row = append(row, summaryCell(own, method))
		}
		t.add(row...)
	}
	return t
}

func summaryCell(contests []*contest, method string) string {
	var entered, solved int
	var ratios []float64
	for _, c := range contests {
		if c.curves[method] != nil {
			entered++
		}
		if theirs, ok := c.solvedAt(method); ok {
			solved++
			if ours, ok := c.solvedAt(zopn); ok && method != zopn {
				ratios = append(ratios, float64(ours)/float64(theirs))
			}
		}
	}
	switch {
	case entered == 0:
		return absent
	case ratios == nil:
		return fmt.Sprintf("%d/%d", solved, entered)
	}
	return fmt.Sprintf("%d/%d, %s", solved, entered, geometricMean(ratios))
}

// stepTable gives log₂ of each baseline's tuned step.
func stepTable(contests []*contest) *table {
	t := newTable(append([]string{"problem"}, baselines...)...)
	for _, f := range families {
		for _, c := range ofFamily(contests, f) {
			row := []any{c.name()}
			for _, method := range baselines {
				if power, ok := c.steps[method]; ok {
					row = append(row, fmt.Sprintf("2^%d", power))
				} else {
					row = append(row, absent)
				}
			}
			t.add(row...)
		}
	}
	return t
}

// timeTable sets the host beside SciPy. A side that missed the target has no figures.
func timeTable(timings []timing) *table {
	measures := []struct {
		name, format string
		of           func(lap) float64
	}{
		{"evaluations", "%.0f", func(l lap) float64 { return float64(l.Evaluations) }},
		{"command, ms", "%.0f", func(l lap) float64 { return 1000 * l.whole }},
		{"solving, ms", "%.1f", func(l lap) float64 { return 1000 * l.Seconds }},
	}
	header := []string{"problem"}
	for _, m := range measures {
		header = append(header, m.name+": zopn", "SciPy", "ratio")
	}
	t := newTable(header...)
	ratios := make([][]float64, len(measures))
	for _, timed := range timings {
		row := []any{timed.name()}
		for k, m := range measures {
			cells := []any{absent, absent, absent}
			for side, l := range []lap{timed.ours, timed.theirs} {
				if timed.solved(l) {
					cells[side] = fmt.Sprintf(m.format, m.of(l))
				}
			}
			if timed.solved(timed.ours) && timed.solved(timed.theirs) {
				ratio := m.of(timed.ours) / m.of(timed.theirs)
				ratios[k], cells[2] = append(ratios[k], ratio), fixed(ratio)
			}
			row = append(row, cells...)
		}
		t.add(row...)
	}
	row := []any{"geometric mean"}
	for _, column := range ratios {
		row = append(row, "", "", "**"+geometricMean(column)+"**")
	}
	t.add(row...)
	return t
}
