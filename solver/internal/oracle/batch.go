package oracle

// Batch is solver.Batch: points that are each a sparse change of one base point.
type Batch struct {
	Base    []float64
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

// At returns point k, which may be Base itself and so must not be changed.
func (b Batch) At(k int) []float64 {
	if b.Offsets[k] == b.Offsets[k+1] {
		return b.Base
	}
	x := make([]float64, len(b.Base))
	b.Point(x, k)
	return x
}

// NewBatch returns an empty Batch with room for so many points and changes.
func NewBatch(base []float64, points, changes int) Batch {
	return Batch{base, make([]int, 0, points+1), make([]int, 0, changes), make([]float64, 0, changes)}
}

// Set changes one variable of the point that is being added.
func (b *Batch) Set(i int, v float64) {
	b.Index = append(b.Index, i)
	b.Value = append(b.Value, v)
}

// EndPoint completes the point that is being added.
func (b *Batch) EndPoint() {
	if len(b.Offsets) == 0 {
		b.Offsets = append(b.Offsets, 0)
	}
	b.Offsets = append(b.Offsets, len(b.Index))
}
