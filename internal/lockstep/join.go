package lockstep

import (
	"math"
	"slices"
)

// batch is the form of solver.Batch, and of its twin inside the solver.
type batch = struct {
	Base    []float64
	Offsets []int
	Index   []int
	Value   []float64
}

// Join returns the points of one or more batches in their order, on the base of the first.
func Join[B ~batch](parts []B) B {
	if len(parts) == 1 {
		return parts[0]
	}
	all := batch{Base: batch(parts[0]).Base, Offsets: []int{0}}
	for _, part := range parts {
		b := batch(part)
		x := slices.Clone(b.Base)
		for k := 1; k < len(b.Offsets); k++ {
			copy(x, b.Base)
			for j := b.Offsets[k-1]; j < b.Offsets[k]; j++ {
				x[b.Index[j]] = b.Value[j]
			}
			for i, v := range x {
				if math.Float64bits(v) != math.Float64bits(all.Base[i]) {
					all.Index, all.Value = append(all.Index, i), append(all.Value, v)
				}
			}
			all.Offsets = append(all.Offsets, len(all.Index))
		}
	}
	return B(all)
}
