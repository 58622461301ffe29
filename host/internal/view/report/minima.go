package report

import (
	"math"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/view/explain"
)

// mostColumns is how many variables the table of minima shows.
const mostColumns = 6

// minimaView is what the page shows of several starts.
type minimaView struct {
	Count  string
	Names  []string
	Chosen bool // whether Names are only some of the variables
	Rows   []minimumRow
	Hidden int
	Notes  []string
}

// minimumRow has only the variables of minimaView.Names in its X.
type minimumRow struct {
	run.Minimum
	Tone string
}

func newMinimaView(r run.Result) *minimaView {
	if len(r.Minima) == 0 {
		return nil
	}
	shown := r.Minima[:min(len(r.Minima), chosen)]
	columns := top(len(r.Names), mostColumns, func(i int) float64 {
		low, high := math.Inf(1), math.Inf(-1)
		for _, m := range shown {
			low, high = min(low, m.X[i]), max(high, m.X[i])
		}
		return (high - low) / max(math.Abs(low), math.Abs(high), math.SmallestNonzeroFloat64)
	})
	v := &minimaView{
		Count: explain.MinimaCount(r.Minima), Notes: explain.MinimaNotes(r.Minima),
		Names: pick(r.Names, columns), Chosen: len(columns) < len(r.Names), Hidden: len(r.Minima) - len(shown),
	}
	for _, m := range shown {
		m.X = pick(m.X, columns)
		v.Rows = append(v.Rows, minimumRow{m, toneOf(m.Status)})
	}
	return v
}

func pick[T any](all []T, indices []int) []T { return each(indices, func(i int) T { return all[i] }) }
