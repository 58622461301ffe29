package shape

import (
	"fmt"
	"math"
	"slices"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/internal/key"
)

// Keyed is a series whose outputs go by a key, and not by their places. Whatever
// rows a later point has, its outputs are the values at the rows of the first.
type Keyed struct {
	Series int      // among the shape's columns
	By     []int    // likewise
	Rows   key.Keys // of the first good point

	// Between are further rows at which it is wanted, and Places those of their outputs.
	Between key.Keys
	Places  []int
}

// follower is a Keyed series, and where its rows were at the last point.
type follower struct {
	Keyed
	last          key.Keys
	rows, between []key.Spot
	short         string // says which rows there were, if some were missed
}

type columnID struct {
	table   int
	heading string
}

func idOf(c blackbox.Column) columnID { return columnID{c.Table, c.Heading} }

// Follow has some series, and the others in their tables, go by their keys.
func (k *Keeper) Follow(keyed []Keyed) {
	k.followers = map[columnID]*follower{}
	for _, s := range keyed {
		series := k.shape.Columns[s.Series]
		k.followers[idOf(series)] = &follower{Keyed: s}
		for i, c := range k.shape.Columns {
			if c.Series && c.Beside(series) && k.followers[idOf(c)] == nil {
				k.followers[idOf(c)] = &follower{Keyed: Keyed{Series: i, By: s.By, Rows: s.Rows}}
			}
		}
	}
}

// resample returns r with each keyed series at the rows of the shape, and the values
// of the added outputs. short says what it lacked, if anything.
func (k *Keeper) resample(r blackbox.Result) (_ blackbox.Result, added []float64, short string) {
	if len(k.followers) == 0 {
		return r, nil, ""
	}
	s, columns := k.shape, columnsOf(r)
	slices.SortStableFunc(columns, func(c, d blackbox.Column) int { return c.First - d.First })
	added = slices.Repeat([]float64{math.NaN()}, s.Added)
	var y []float64
	var names []string
	done := 0
	for _, c := range columns {
		f := k.followers[idOf(c)]
		if f == nil || !c.Series {
			continue
		}
		f.find(s, c, columns, r.Y)
		values, first := r.Y[c.First:][:c.Rows], s.Columns[f.Series]
		y = append(y, r.Y[done:c.First]...)
		for _, spot := range f.rows {
			y = append(y, spot.Of(values))
		}
		for i, spot := range f.between {
			added[f.Places[i]-len(s.Given())] = value(spot.Of(values))
		}
		if len(r.Names) > 0 {
			names = append(append(names, r.Names[done:c.First]...), s.own()[first.First:][:first.Rows]...)
		}
		if done = c.First + c.Rows; f.short != "" {
			short = f.short
		}
	}
	if r.Y = append(y, r.Y[done:]...); len(r.Names) > 0 {
		r.Names = append(names, r.Names[done:]...)
	}
	return r, added, short
}

// find looks for the wanted rows in a point's series.
func (f *follower) find(s *Shape, series blackbox.Column, columns []blackbox.Column, y []float64) {
	keys := make(key.Keys, len(f.By))
	for j, by := range f.By {
		at := slices.IndexFunc(columns, func(c blackbox.Column) bool { return idOf(c) == idOf(s.Columns[by]) && c.Rows == series.Rows })
		if at >= 0 && columns[at].Series {
			keys[j] = key.Column{Kind: key.Number, Values: y[columns[at].First:][:series.Rows]}
		} else if at >= 0 {
			keys[j] = f.Rows[j].Order.Parse(columns[at].Cells, f.Rows[j].Kind)
		}
		if at < 0 || keys[j].Kind != f.Rows[j].Kind {
			f.last, f.rows, f.between = nil, make([]key.Spot, f.Rows[0].Len()), nil
			f.short = fmt.Sprintf("there is no %v under %s for each row of %s", f.Rows[j].Kind, list([]string{s.Columns[by].Heading}), list([]string{series.Heading}))
			return
		}
	}
	if keys.Equal(f.last) {
		return
	}
	index := key.NewIndex(keys)
	f.last, f.rows, f.between, f.short = keys, index.FindAll(f.Rows), index.FindAll(f.Between), ""
	if keys.Equal(f.Rows) { // even if some are repeated
		for i := range f.rows {
			f.rows[i] = key.Spot{Found: true, Low: i, High: i}
		}
	}
	if slices.Contains(f.rows, key.Spot{}) || slices.Contains(f.between, key.Spot{}) {
		first, last := index.Ends()
		f.short = fmt.Sprintf("the rows of %s run from %.40q to %.40q, and lack some that the first good point had", list([]string{series.Heading}), first, last)
	}
}
