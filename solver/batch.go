package solver

import (
	"context"

	"github.com/zopn/zopn-host/solver/internal/oracle"
)

// Batch is a list of points, each a sparse change of one base point, so that a
// gradient's probes take O(n) space. Its slices belong to the caller, who may
// reuse them once Evaluate has returned.
type Batch struct {
	Base []float64

	// Point k is Base with x[Index[j]] = Value[j] for each j in
	// [Offsets[k], Offsets[k+1]). No index occurs twice in a point.
	Offsets []int
	Index   []int
	Value   []float64
}

// Len returns the number of points.
func (b Batch) Len() int { return oracle.Batch(b).Len() }

// Point writes point k to dst.
func (b Batch) Point(dst []float64, k int) { oracle.Batch(b).Point(dst, k) }

// each visits the points until ctx ends, and returns how many it visited.
func (b Batch) each(ctx context.Context, visit func(k int, x []float64)) (int, error) {
	x := make([]float64, len(b.Base))
	for k := range b.Len() {
		if err := ctx.Err(); err != nil {
			return k, err
		}
		b.Point(x, k)
		visit(k, x)
	}
	return b.Len(), nil
}
