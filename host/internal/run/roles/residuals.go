package roles

import (
	"bytes"
	"encoding/csv"
	"math"
	"slices"
	"strconv"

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

	Observed, Simulated float64
	Weight              float64 // 1/σ; for a penalty, times the root of the result's RegFactor
	Scaled              float64 // Weight·(Simulated − Observed), or 0 on the free side of a relation
	Phi                 float64 // what it adds to f or h: Scaled², or less under Huber's loss

	output int
}

// Counts reports whether the row is part of f.
func (r Residual) Counts() bool { return r.Weight > 0 && !r.Penalty }

// Residuals returns the observations in their order, and then the priors. Those
// of weight 0 are among them. s is the Spec that r came from. It returns nil
// unless r is a fit with outputs.
func (r *Result) Residuals(s Spec) []Residual {
	if r == nil || r.Fit == nil || len(r.Outputs) != len(r.OutputNames) || len(r.PriorValues) != len(s.Priors) {
		return nil
	}
	b := &Binding{spec: s, outputs: r.OutputNames}
	if b.bindConstraints() != nil || b.bindForecasts() != nil {
		return nil
	}
	rows, _ := b.observations() // none, if r came from another Spec
	y := slices.Concat(r.Outputs, r.PriorValues)
	for i := range rows {
		row := &rows[i]
		row.Simulated = y[row.output]
		if row.Penalty && r.RegFactor != nil {
			row.Weight *= math.Sqrt(float64(*r.RegFactor))
		}
		relation := relations[row.Relation]
		if free := relation != solver.Equal && margin(row.Simulated, relation, row.Observed) >= 0; free || row.Weight == 0 {
			continue
		}
		row.Scaled = row.Weight * (row.Simulated - row.Observed)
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
	_ = w.Write(cells) // a buffer does not fail
	for _, r := range rows {
		cells = append(cells[:0], phrase.Cell(r.Name, "y:"))
		for _, v := range []float64{r.Observed, r.Simulated, r.Simulated - r.Observed, r.Weight, r.Scaled, r.Phi} {
			cell := ""
			if number.Finite(v) {
				cell = strconv.FormatFloat(v, 'g', -1, 64)
			}
			cells = append(cells, cell)
		}
		_ = w.Write(append(cells, phrase.Cell(r.Group, "group:")))
	}
	w.Flush()
	return text.Bytes()
}
