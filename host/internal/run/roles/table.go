package roles

import (
	"fmt"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/internal/key"
)

// Table is a file of observations, cut into cells. Which of its columns are
// measured, and which are keys, only the outputs can show.
type Table struct {
	File    string   `json:"file"` // as messages name it
	Columns []Column `json:"columns"`
	Lines   []int    `json:"lines"` // of the rows; 0 on the command line
	// Marked are the rows, in rising order, that are empty or begin as a comment does.
	// They count if the model has a place for them.
	Marked []int `json:"marked,omitempty"`
}

// Column is one column of a Table. Its numbers have decimal points.
type Column struct {
	Heading string   `json:"heading"`
	Role    string   `json:"role,omitempty"` // what the heading says: value, name, sigma, weight, group or note
	Of      string   `json:"of,omitempty"`   // the column that a sigma or a weight is for, if the heading says so
	Cells   []string `json:"cells"`
}

func (t *Table) errorf(row int, format string, args ...any) error {
	place := fmt.Sprintf("line %d", t.Lines[row])
	if t.Lines[row] == 0 {
		place = fmt.Sprint("value ", row+1)
	}
	return fmt.Errorf("%s: %s: %w", t.File, place, fmt.Errorf(format, args...))
}

func (t *Table) marked(row int) bool {
	_, is := slices.BinarySearch(t.Marked, row)
	return is
}

// Role returns the first column of a role, or -1.
func (t *Table) Role(role string) int {
	return slices.IndexFunc(t.Columns, func(c Column) bool { return c.Role == role })
}

func (t *Table) headings() (all []string) {
	for _, c := range t.Columns {
		all = append(all, c.Heading)
	}
	return all
}

// headed returns the place of a heading among some, or -1. Units and case count only
// where they tell headings apart, and so do blanks, hyphens and underscores.
func headed(heading string, among []string) int {
	for _, same := range []func(string) bool{
		func(h string) bool { return h == heading },
		func(h string) bool { return key.Name(h) == key.Name(heading) },
		func(h string) bool { return strings.EqualFold(key.Name(h), key.Name(heading)) },
	} {
		if at := slices.IndexFunc(among, same); at >= 0 && heading != "" {
			return at
		}
	}
	at := slices.IndexFunc(among, func(h string) bool { return key.Alike(h, heading) })
	if at >= 0 && slices.ContainsFunc(among, func(h string) bool { return h != among[at] && key.Alike(h, heading) }) {
		return -1
	}
	return at
}

// flagFor returns the last --observed-column that names a column, or "".
func (s Spec) flagFor(t *Table, column int) string {
	for _, flag := range slices.Backward(s.Columns) {
		if own, _ := sides(flag); headed(own, t.headings()) == column {
			return flag
		}
	}
	return ""
}

// measured returns the columns that the flags, or else a heading, say have the observations.
func (s Spec) measured(t *Table) (columns []int) {
	for j := range t.Columns {
		if s.flagFor(t, j) != "" {
			columns = append(columns, j)
		}
	}
	if j := t.Role("value"); columns == nil && j >= 0 {
		return []int{j}
	}
	return columns
}
