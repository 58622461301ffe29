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

func single(x []float64) Batch { return Batch{Base: x, Offsets: []int{0, 0}} }

// changes returns the variables in which x differs from base.
func changes(base, x []float64) (vars []int) {
	for i, v := range x {
		if v != base[i] {
			vars = append(vars, i)
		}
	}
	return vars
}

// Add adds the point x.
func (b *Batch) Add(x []float64) {
	for _, i := range changes(b.Base, x) {
		b.Set(i, x[i])
	}
	b.EndPoint()
}

// Subset returns a Batch of the given points.
func (b Batch) Subset(points []int) Batch {
	some := Batch{Base: b.Base}
	for _, k := range points {
		for j := b.Offsets[k]; j < b.Offsets[k+1]; j++ {
			some.Set(b.Index[j], b.Value[j])
		}
		some.EndPoint()
	}
	return some
}

// find returns the first point that equals x, or −1. It passes over those that skip marks.
func (b Batch) find(x []float64, skip []bool) int {
	differences := len(changes(b.Base, x))
	for k := range b.Len() {
		left, same := differences, skip == nil || !skip[k]
		for j := b.Offsets[k]; j < b.Offsets[k+1] && same; j++ {
			if same = b.Value[j] == x[b.Index[j]]; b.Value[j] != b.Base[b.Index[j]] {
				left--
			}
		}
		if same && left == 0 {
			return k
		}
	}
	return -1
}
