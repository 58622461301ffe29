package run

import (
	"bytes"
	"encoding/csv"
	"os"
	"slices"
	"strconv"

	"github.com/zopn/zopn-host/host/internal/run/journal"
)

// tracedVariables is the most variables that get a column each.
const tracedVariables = 200

var traceColumns = []string{
	"iteration", "evaluations", "seconds", "objective", "f", "h",
	"step", "distance", "measured", "nonzeros", "noise",
}

// trace is trace.csv, with a row for each iterate in the journal. Each invocation
// writes it anew from there, so a kill cannot leave the two apart for good.
type trace struct {
	unwritten                             bytes.Buffer
	violation, unscaled, start, variables bool // whether it has these columns
	objective                             func(f, h float64) float64
	file                                  *os.File
}

func newTrace(s Settings) *trace {
	t := &trace{
		violation: len(s.Roles.Constraints) > 0, unscaled: s.Roles.Misfit > 0, start: s.Starts > 1,
		variables: len(s.Names) <= tracedVariables, objective: s.Objective,
	}
	header := slices.Clone(traceColumns)
	if t.violation {
		header = append(header, "violation")
	}
	if t.unscaled {
		header = append(header, "unscaled_h")
	}
	if t.start {
		header = append(header, "start")
	}
	if t.variables {
		header = append(header, headings(s.Names, "x:", header)...)
	}
	_ = csv.NewWriter(&t.unwritten).WriteAll([][]string{header}) // a buffer does not fail
	return t
}

func (t *trace) add(it *journal.Iterate) {
	nonzeros := countNonzeros(it.X)
	row := t.unwritten.AvailableBuffer()
	count := func(v int) { row = append(strconv.AppendInt(row, int64(v), 10), ',') }
	floats := func(values ...float64) {
		for _, v := range values {
			row = append(strconv.AppendFloat(row, v, 'g', -1, 64), ',')
		}
	}
	count(it.K)
	count(it.Evaluations)
	floats(float64(it.Clock.Microseconds())/1e6, t.objective(it.F, it.H), it.F, it.H, it.Step, it.Distance)
	count(it.Measured)
	count(nonzeros)
	floats(it.Noise)
	if t.violation {
		floats(it.Violation)
	}
	if t.unscaled {
		floats(it.Rank.Merit) // which under --misfit is h without the factor
	}
	if t.start {
		count(it.Start)
	}
	if t.variables {
		floats(it.X...)
	}
	row[len(row)-1] = '\n'
	t.unwritten.Write(row)
}

// flush writes the rows that were added.
func (t *trace) flush(path string) (err error) {
	if t.file == nil {
		if t.file, err = os.Create(path); err != nil {
			return writeError(path, err)
		}
	}
	_, err = t.unwritten.WriteTo(t.file)
	return writeError(path, err)
}

func (t *trace) close() error {
	if t.file == nil {
		return nil
	}
	return t.file.Close()
}

func countNonzeros(x []float64) (n int) {
	for _, v := range x {
		if v != 0 {
			n++
		}
	}
	return n
}
