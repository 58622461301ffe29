package gradient

import (
	"math"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/oracle"
)

// Jacobian is the measured slopes of all outputs. Its lists have an entry for each
// variable, and are not changed once it has been returned.
type Jacobian struct {
	At      oracle.Point // where the columns of the working set were measured
	Columns [][]float64  // nil where there is none
	Errors  []float64    // of each column of the weighted rows, over its length
	Steps   []float64    // of each column's first probe, with its sign
	Own     []bool       // the columns that the last measurement took; the others are older
	Central bool
	Partial bool // the budget had no room for all of the working set
}

// Rows returns the columns of vars for the rows of g.
func (j *Jacobian) Rows(g *goal.Goal, vars []int) [][]float64 {
	columns := make([][]float64, len(vars))
	for k, i := range vars {
		columns[k] = g.Rows(j.Columns[i])
	}
	return columns
}

// Covers reports whether x lies within the steps of the differences. They are then its slopes as much as those of At.
func (j *Jacobian) Covers(x []float64) bool {
	for i, v := range x {
		if math.Abs(v-j.At.X[i]) > math.Abs(j.Steps[i]) {
			return false
		}
	}
	return true
}
