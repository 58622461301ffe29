package regularizers

import "slices"

// addAffine adds the equations A(x − center) = b.
func addAffine(s *Sum, a *arguments) {
	rows, b := a.table("a", anyFinite), a.list("b", anyFinite)
	if isColumn(rows) && len(a.Vars) > 1 {
		rows = [][]float64{slices.Concat(rows...)}
	}
	if len(b) != 1 && len(b) != len(rows) {
		a.fail("b has %d values, but the number of rows in a is %d; give one for each row, or one for all", len(b), len(rows))
	}
	for j, row := range rows {
		if len(row) != len(rows[0]) {
			a.fail("row %d of a has length %d, but row 1 has length %d; make them alike", j+1, len(row), len(rows[0]))
		}
		if a.err == nil {
			s.addRow(a, a.fit("a", row), b[j%len(b)], true)
		}
	}
}
