package shape

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/internal/number"
)

// columnsOf returns the columns that r gives, and as series the outputs that are
// named level1, level2, ..., as a list's are.
func columnsOf(r blackbox.Result) []blackbox.Column {
	columns := slices.Clone(r.Columns)
	add := func(heading string, first, rows int) {
		if !slices.ContainsFunc(r.Columns, func(c blackbox.Column) bool { return c.Has(first) }) {
			columns = append(columns, blackbox.Column{Heading: heading, Rows: rows, Series: true, First: first})
		}
	}
	if len(r.Names) == 0 && len(r.Y) > 0 {
		add("y", 0, len(r.Y))
	}
	for first, rows := 0, 0; first < len(r.Names); first += rows {
		stem, listed := strings.CutSuffix(r.Names[first], "1")
		for rows = 1; listed && first+rows < len(r.Names) && r.Names[first+rows] == stem+strconv.Itoa(rows+1); {
			rows++
		}
		// Outputs such as well_21 are no lists of one, but a reply that has text keys may have one row.
		if rows > 1 || listed && r.Columns != nil {
			add(stem, first, rows)
		}
	}
	return columns
}

// takeColumns keeps those of the first good point, all with their cells, and
// with their places in the vector.
func (s *Shape) takeColumns(r blackbox.Result) {
	order, _ := s.order(layoutOf(r)) // s was made from r
	order = order[len(order)-len(r.Y):]
	for _, c := range columnsOf(r) {
		if c.Series {
			c.Cells = make([]string, c.Rows)
			for i, v := range r.Y[c.First:][:c.Rows] {
				if number.Finite(v) {
					c.Cells[i] = strconv.FormatFloat(v, 'g', -1, 64)
				}
			}
			places := order[c.First:][:c.Rows]
			if c.First = places[0]; !slices.IsSorted(places) || !c.Has(places[c.Rows-1]) {
				continue // --output-names has shuffled it
			}
		}
		s.Columns = append(s.Columns, c)
	}
}

// Given returns the names of the outputs that the black box gives itself.
func (s *Shape) Given() []string { return s.Names[:len(s.Names)-s.Added] }

// ErrSettled is for observations that need other outputs than a run has recorded.
var ErrSettled = errors.New("the observations lie between other rows of the model than those that the run has recorded")

// Settle completes a new shape. It adds outputs that are interpolated, and forgets
// the cells of the columns that no observation has a use for.
func (s *Shape) Settle(added []string, needed func(blackbox.Column) bool) error {
	if !s.open {
		if !slices.Equal(s.Names[len(s.Given()):], added) {
			return ErrSettled
		}
		return nil
	}
	s.Names, s.Added, s.open = slices.Concat(s.Names, added), len(added), false
	for i, c := range s.Columns {
		if !needed(c) {
			s.Columns[i].Cells = nil
		}
	}
	return nil
}

// Result returns what the black box gave at the point that fixed a shape which was never settled.
func (s *Shape) Result(vector []float64) blackbox.Result {
	return blackbox.Result{F: math.NaN(), Y: vector, Names: s.own(), Form: s.Form, Columns: s.Columns}
}
