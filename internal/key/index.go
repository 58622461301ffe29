package key

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"strings"
)

// Keys are the keys of one table. Rows match exactly in all but the last, in
// which a row may also lie between two others, unless it is Text.
type Keys []Column

// Label returns the text of a row.
func (k Keys) Label(row int) string {
	label := k[0].Cell(row)
	for _, c := range k[1:] {
		label += " " + c.Cell(row)
	}
	return label
}

// Equal reports whether two tables have the same keys in the same order.
func (k Keys) Equal(other Keys) bool {
	return slices.EqualFunc(k, other, func(a, b Column) bool {
		return a.Kind == b.Kind && slices.Compare(a.Values, b.Values) == 0 && (a.Kind != Text || slices.Equal(a.Cells, b.Cells))
	})
}

func (k Keys) compare(i int, other Keys, j int) (order int) {
	for c := 0; c < len(k) && order == 0; c++ {
		if k[c].Kind == Text {
			order = strings.Compare(k[c].Cells[i], other[c].Cells[j])
		} else {
			order = cmp.Compare(k[c].Values[i], other[c].Values[j])
		}
	}
	return order
}

// Index finds rows by their keys, in logarithmic time.
type Index struct {
	keys Keys
	rows []int     // sorted
	last []float64 // the last key in those rows, where a search finds it at hand
}

// NewIndex leaves out the rows that lack a value.
func NewIndex(keys Keys) *Index {
	x := &Index{keys: keys, rows: make([]int, 0, keys[0].Len())}
	for i := range keys[0].Len() {
		if !slices.ContainsFunc(keys, func(c Column) bool { return c.Kind != Text && math.IsNaN(c.Values[i]) }) {
			x.rows = append(x.rows, i)
		}
	}
	slices.SortFunc(x.rows, func(i, j int) int { return cmp.Or(keys.compare(i, keys, j), i-j) })
	if values := keys[len(keys)-1].Values; values != nil {
		x.last = make([]float64, len(x.rows))
		for k, i := range x.rows {
			x.last[k] = values[i]
		}
	}
	return x
}

// Ends returns the text of the lowest and of the highest row.
func (x *Index) Ends() (first, last string) {
	if len(x.rows) == 0 {
		return "", ""
	}
	return x.keys.Label(x.rows[0]), x.keys.Label(x.rows[len(x.rows)-1])
}

// Repeats counts the rows that have the keys of an earlier one, and those of them
// that do not stand right below it.
func (x *Index) Repeats() (all, apart int) {
	for k := 1; k < len(x.rows); k++ {
		if i, j := x.rows[k-1], x.rows[k]; x.keys.compare(i, x.keys, j) == 0 {
			all, apart = all+1, apart+min(j-i-1, 1)
		}
	}
	return all, apart
}

// Spot is a row, or a place between two. The zero value is none.
type Spot struct {
	Found     bool
	Low, High int
	Share     float64 // of the way from Low to High
}

// Exact reports whether the spot is the row Low.
func (s Spot) Exact() bool { return s.Found && s.Low == s.High }

// Of interpolates a column linearly.
func (s Spot) Of(y []float64) float64 {
	switch {
	case !s.Found:
		return math.NaN()
	case s.Exact():
		return y[s.Low]
	}
	return y[s.Low] + s.Share*(y[s.High]-y[s.Low])
}

// rounding is the share of a step by which a sum of steps may miss its mark, as 0.1 + 0.2 does.
const rounding = 1e-9

// overhang is how far beyond an end v still counts as that row, which single
// precision may have left short. step is the distance to the row before.
func overhang(v, step float64) float64 { return min(1e-6*max(math.Abs(v), step), 1e-3*step) }

// Find returns the spot of a row of other, whose keys are of the same kinds. Of
// several rows with one key it takes the last.
func (x *Index) Find(other Keys, row int) Spot {
	last := len(x.keys) - 1
	above := sort.Search(len(x.rows), func(k int) bool {
		if last == 0 && x.last != nil {
			return cmp.Less(other[0].Values[row], x.last[k])
		}
		return x.keys.compare(x.rows[k], other, row) > 0
	})
	at := func(k int) Spot { return Spot{Found: true, Low: x.rows[k], High: x.rows[k]} }
	if above > 0 && x.keys.compare(x.rows[above-1], other, row) == 0 {
		return at(above - 1)
	} else if x.keys[last].Kind == Text {
		return Spot{}
	}
	v := other[last].Values[row]
	// offset is NaN for a row that differs in the other keys.
	offset := func(k int) float64 {
		if k < 0 || k >= len(x.rows) || x.keys[:last].compare(x.rows[k], other, row) != 0 {
			return math.NaN()
		}
		return x.last[k] - v
	}
	before, after := -offset(above-1), offset(above)
	switch share := before / (before + after); {
	case share < rounding || math.IsNaN(after) && before < overhang(v, offset(above-1)-offset(above-2)):
		return at(above - 1)
	case share > 1-rounding || math.IsNaN(before) && after < overhang(v, offset(above+1)-after):
		return at(above)
	case !math.IsNaN(share):
		return Spot{true, x.rows[above-1], x.rows[above], share}
	}
	return Spot{}
}

// FindAll returns the spot of each row of other.
func (x *Index) FindAll(other Keys) (spots []Spot) {
	if len(other) > 0 {
		spots = make([]Spot, other[0].Len())
	}
	for row := range spots {
		spots[row] = x.Find(other, row)
	}
	return spots
}
