package blackbox

// Column is a column of a table that a black box gave, or a list in its reply. It is
// stored in run folders and sent by launched workers, so its JSON names are promised.
type Column struct {
	Heading string `json:"heading"`
	Table   int    `json:"table,omitempty"` // 0 for a list
	Rows    int    `json:"rows"`

	// A series is outputs, from the place First on. Any other column has only its cells.
	Series bool     `json:"series,omitempty"`
	First  int      `json:"first,omitempty"`
	Cells  []string `json:"cells,omitempty"`
}

// Beside reports whether two columns are of one table, so that each may be the other's key.
func (c Column) Beside(d Column) bool {
	return c.Table == d.Table && c.Rows == d.Rows && c.Heading != d.Heading
}

// Has reports whether an output is in the column.
func (c Column) Has(output int) bool { return c.Series && c.First <= output && output < c.First+c.Rows }
