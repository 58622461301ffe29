package solver

import "context"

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
func (b Batch) Len() int { return max(len(b.Offsets)-1, 0) }

// Point writes point k to dst.
func (b Batch) Point(dst []float64, k int) {
	copy(dst, b.Base)
	for j := b.Offsets[k]; j < b.Offsets[k+1]; j++ {
		dst[b.Index[j]] = b.Value[j]
	}
}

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

// set changes one variable of the point that is being added.
func (b *Batch) set(i int, v float64) {
	b.Index = append(b.Index, i)
	b.Value = append(b.Value, v)
}

// endPoint completes the point that is being added.
func (b *Batch) endPoint() {
	if len(b.Offsets) == 0 {
		b.Offsets = append(b.Offsets, 0)
	}
	b.Offsets = append(b.Offsets, len(b.Index))
}
