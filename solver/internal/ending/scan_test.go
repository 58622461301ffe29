package ending

import (
	"math"
	"testing"

	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/parttest"
)

// TestSpan stands at 0, where every slope vanishes, and is told that the axes are weak.
func TestSpan(t *testing.T) {
	square := func(v float64) float64 { return v * v }
	for _, c := range []struct {
		name  string
		f     func(x []float64) float64
		falls bool
		most  int
	}{
		{"a minimum", func(x []float64) float64 { return 1 + square(x[0]+x[1]) + square(x[1]) + square(x[2]) + square(x[3]) }, false, 16},
		{"a minimum without curvature", func(x []float64) float64 { return 1 + square(x[0]*x[1]) + square(x[2]*x[3]) }, false, 100},
		{"a product of two", func(x []float64) float64 { return square(x[1]*x[3] + 2) }, true, 30},
		{"a small product", func(x []float64) float64 { return square(x[1]*x[3]*1e8 - 2) }, true, 60},
		{"a large product", func(x []float64) float64 { return square(x[1]*x[3]/1e8 - 2) }, true, 60},
		{"a product of three", func(x []float64) float64 { return square(x[0]*x[1]*x[2] - 2) }, true, 100},
		{"a product of four", func(x []float64) float64 { return square(x[0]*x[1]*x[2]*x[3] - 2) }, true, 100},
		{"and its opposite", func(x []float64) float64 { return square(x[0]*x[1]*x[2]*x[3] + 2) }, true, 100},
		{"a plateau", func(x []float64) float64 { return 1 + math.Min(0, x[2]+30) }, true, 100},
	} {
		o, f := parttest.At(t, c.f, nil, make([]float64, 4))
		merit := func(x []float64) (oracle.Point, float64, error) {
			p, err := o.Look(x)
			return p, p.Objective(), err
		}
		axes := [][]float64{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}
		s := Scan{Frame: f, Merit: merit, Here: f.At.F, Least: 1e-10}
		s.span(axes)
		lower, err := s.lower, s.err
		if err != nil || (lower != nil) != c.falls || lower != nil && c.f(lower.X) > f.At.F-1e-3 || o.Calls > c.most {
			t.Errorf("%s: found %v in %d calls; error %v", c.name, lower, o.Calls, err)
		}
	}
}
