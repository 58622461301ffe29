package plugin

import (
	"slices"
	"testing"
)

func TestPointsShareNoMemory(t *testing.T) {
	var source pointSource
	var kept [][]float64
	for _, n := range []int{3, 1000, 1, slabFloats + 1} {
		base := slices.Repeat([]float64{float64(-n)}, n)
		source.setBase(slices.Clone(base))
		for wanted := 20; wanted > 1; wanted-- { // as when an error ends a batch early
			x := source.next(wanted)
			if !slices.Equal(x, base) || cap(x) != n {
				t.Fatalf("n = %d: a point is not a copy of the base", n)
			}
			for i := range x {
				x[i] = float64(len(kept))
			}
			kept = append(kept, x)
		}
	}
	for k, x := range kept {
		if slices.Min(x) != float64(k) || slices.Max(x) != float64(k) {
			t.Fatalf("point %d was overwritten", k)
		}
	}
}
