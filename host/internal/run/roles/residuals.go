package roles

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/zopn/zopn-host/internal/key"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/solver"
)

// ResidualsFile is the name of ResidualsCSV in a run folder.
const ResidualsFile = "residuals.csv"

// Residual is an observation or a prior at the result.
type Residual struct {
	Name, Group string
	Relation    string // "<=" or ">=" if it is one-sided
	Prior       bool   // it is one of Spec.Priors
	Penalty     bool   // it is part of h

	Series string  // the name of the model's, if a table is matched with one
	Key    string  // its time, date or name in a table
	At     float64 // its place on the axis of its Panel
	Part   string  // Fitted, Validated, or "" if it is not scored

	Observed, Simulated float64
	Sigma               float64 // after any transform; 0 if none was given
	Weight              float64 // 1/σ; for a penalty, times the root of the result's RegFactor
	Scaled              float64 // Weight·(Simulated − Observed) after any transform, or 0 on the free side of a relation
	Phi                 float64 // what it adds to f or h: Scaled², or less under Huber's loss

	output int
	*source
	near int // the model's row at or before it, if it goes by a key
}

// OneSided reports whether the observation is a limit.
func (r Residual) OneSided() bool { return relations[r.Relation] != solver.Equal }

// Label is SERIES@KEY, or else the name of its output with any key.
func (r Residual) Label() string {
	switch {
	case r.Key == "" || strings.HasSuffix(r.Name, "@"+r.Key):
		return r.Name
	case r.Series != "" && key.KindOf(r.Series) == key.Text: // and not a column's number
		return r.Series + "@" + r.Key
	}
	return r.Name + " at " + r.Key
}

// Labels returns the names of the outputs, with the Label of each that is observed.
func (b *Binding) Labels() []string {
	labels := slices.Clone(b.outputs)
	for _, row := range b.rows {
		if !row.Prior {
			labels[row.output] = row.Label()
		}
	}
	return labels
}

// Standardised is Scaled, as it would be if the row were fitted.
func (r Residual) Standardised() float64 {
	if r.Weight > 0 || r.free() {
		return r.Scaled
	}
	return r.difference() / cmp.Or(r.Sigma, 1)
}

func (r Residual) difference() float64 { return r.side(r.Simulated) - r.transform.of(r.Observed) }

// free reports whether the output is on the side of a limit that costs nothing.
func (r Residual) free() bool {
	return r.OneSided() && margin(r.Simulated, relations[r.Relation], r.Observed) >= 0
}

// Interval returns the observation less and plus σ, in natural units.
func (r Residual) Interval() (low, high float64) {
	z := r.transform.of(r.Observed)
	return r.transform.inverse(z - r.Sigma), r.transform.inverse(z + r.Sigma)
}

// Counts reports whether the row is part of f.
func (r Residual) Counts() bool { return r.Weight > 0 && !r.Penalty }

// residuals returns the rows at a result that has outputs.
func (b *Binding) residuals(r *Result) []Residual {
	s, rows := b.spec, slices.Clone(b.rows)
	y := slices.Concat(r.Outputs, r.PriorValues)
	for i := range rows {
		row := &rows[i]
		row.Simulated = y[row.output]
		if row.Penalty && r.RegFactor != nil {
			row.Weight *= math.Sqrt(float64(*r.RegFactor))
		}
		if row.free() || row.Weight == 0 {
			continue
		}
		row.Scaled = row.Weight * row.difference()
		row.Phi = row.Scaled * row.Scaled
		if size := math.Abs(row.Scaled); s.Huber > 0 && size > s.Huber && !row.Penalty {
			row.Phi = s.Huber * (2*size - s.Huber)
		}
	}
	return rows
}

// ResidualsCSV returns a table of rows for a spreadsheet. A missing number is an empty cell.
func ResidualsCSV(rows []Residual) []byte {
	var text bytes.Buffer
	w := csv.NewWriter(&text)
	cells := []string{"name", "observed", "simulated", "residual", "weight", "scaled_residual", "phi", "group"}
	keyed := slices.ContainsFunc(rows, func(r Residual) bool { return r.Key != "" || r.Series != rows[0].Series })
	if keyed {
		cells = append(cells, "key", "part", "series")
	}
	_ = w.Write(cells) // a buffer does not fail
	for _, r := range rows {
		if r.Part == Validated {
			r.Scaled = r.Standardised()
		}
		cells = append(cells[:0], phrase.Cell(r.Name, "y:"))
		for _, v := range []float64{r.Observed, r.Simulated, r.Simulated - r.Observed, r.Weight, r.Scaled, r.Phi} {
			cell := ""
			if number.Finite(v) {
				cell = strconv.FormatFloat(v, 'g', -1, 64)
			}
			cells = append(cells, cell)
		}
		if cells = append(cells, phrase.Cell(r.Group, "group:")); keyed {
			if key.KindOf(r.Key) == key.Text { // a number or a date is to be read as one
				r.Key = phrase.Cell(r.Key, "key:")
			}
			cells = append(cells, r.Key, r.Part, phrase.Cell(r.Series, "series:"))
		}
		_ = w.Write(cells)
	}
	w.Flush()
	return text.Bytes()
}
