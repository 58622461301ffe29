package run

import (
	"cmp"
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/internal/phrase"
)

// Export writes every call of the run in dir to w, as CSV. With a *journal.Damage
// in the error, it has written the calls before that.
func Export(w io.Writer, dir string) error {
	// The header comes first, and needs the outputs' names, which any record may bring.
	changed := false
	s, past, err := inspect(dir, func(Settings) journal.Visitor { return journal.Visitor{Change: func() { changed = true }} })
	if err != nil && past.Calls == 0 {
		return err
	}
	outputs := []string{"f"}
	if past.Shape != nil {
		outputs = past.Shape.Names
	}
	own := []string{"evaluation", "seconds", "elapsed", "failure"}
	if s.Starts > 1 {
		own = append(own, "start")
	}
	if changed {
		own = append(own, "version")
	}
	table := csv.NewWriter(w)
	write := func(row []string) { _ = table.Write(row) } // Error has it at the end.
	header := slices.Concat(own[:3], headings(s.Names, "x:", slices.Concat(own, outputs)), headings(outputs, "y:", own), own[3:])
	write(header)

	calls, version := 0, 1
	row := make([]string, 0, len(header))
	add := func(values ...float64) {
		for _, v := range values {
			if row = append(row, ""); !math.IsNaN(v) {
				row[len(row)-1] = strconv.FormatFloat(v, 'g', -1, 64)
			}
		}
	}
	visitor := journal.Visitor{Change: func() { version++ }, Call: func(c *journal.Call) {
		if calls++; calls > past.Calls || table.Error() != nil { // The run may have gone on since.
			return
		}
		row = append(row[:0], strconv.Itoa(calls))
		add(c.Clock.Seconds(), c.Elapsed.Seconds())
		add(c.Point.Dense()...)
		failure := ""
		if c.Failure == nil {
			add(c.Vector()...)
		} else {
			row, failure = append(row, make([]string, len(outputs))...), phrase.Cell(c.Failure.Message, "error: ")
		}
		if row = append(row, failure); s.Starts > 1 {
			row = append(row, strconv.Itoa(c.Start))
		}
		write(append(row, strconv.Itoa(version))[:len(header)])
	}}
	_, _, err = inspect(dir, func(Settings) journal.Visitor { return visitor })
	table.Flush()
	return cmp.Or(table.Error(), err)
}

// headings returns names as text for a spreadsheet. Those that are taken get mark in front.
func headings(names []string, mark string, taken []string) (cells []string) {
	taken = slices.Sorted(slices.Values(taken))
	for _, name := range names {
		if _, found := slices.BinarySearch(taken, name); found {
			name = mark + name
		}
		cells = append(cells, phrase.Cell(name, mark))
	}
	return cells
}
