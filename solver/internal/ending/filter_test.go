package ending

import (
	"math"
	"testing"

	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// TestRipples stands in a minimum at 1, of a bowl whose centre may be elsewhere, with ripples that may have no height.
func TestRipples(t *testing.T) {
	for _, c := range []struct {
		name           string
		centre, height float64
		known          []bool // whether f is known to be jagged
	}{
		{"a smooth minimum", 1, 0, []bool{false, true}},
		{"the lowest ripple", 1, 1e-3, []bool{false, true}},
		{"a ripple on the flank", 1.3, 1e-3, []bool{false, true}},
		{"a high one", 0.5, 1e-2, []bool{true}},
	} {
		for _, n := range []int{1, 3, 20} {
			e := standing(t, func(x []float64) float64 {
				sum := 1.0
				for _, v := range x {
					sum += (v-c.centre)*(v-c.centre) + c.height*math.Abs(math.Sin(2e3*(v-1)))
				}
				return sum
			}, vec.Filled(n, 1))
			for _, known := range c.known {
				s := &Scan{Frame: e.Frame, Here: e.At.F, Least: 1e-10, Merit: func(x []float64) (oracle.Point, float64, error) {
					p, err := e.o.Look(x)
					return p, p.F, err
				}}
				height, spurious := s.ripples(known), c.centre != 1
				if s.err != nil || (s.lower != nil) != spurious || spurious && s.lower.F-1 > (e.At.F-1)/10 {
					t.Errorf("%s in %d variables: from %g to %v; error %v", c.name, n, e.At.F, s.lower, s.err)
				}
				if (height > 0) != (spurious && !known) || height > float64(n)*c.height {
					t.Errorf("%s in %d variables: ripples of the height %g", c.name, n, height)
				}
			}
		}
	}
}
