package linesearch

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/parttest"
)

// TestValley has the unit circle around (3, 3) as its floor, which falls with the angle. Each leg ends on it.
func TestValley(t *testing.T) {
	on := func(angle float64) []float64 { return []float64{3 + math.Cos(angle), 3 + math.Sin(angle)} }
	for _, c := range []struct {
		name   string
		angles []float64
		leaps  bool
	}{
		{"steady travel", []float64{0.6, 0.7, 0.8}, true},
		{"a turn", []float64{0.6, 0.8, 0.7}, false},
		{"convergence", []float64{0.6, 0.7, 0.71}, false},
	} {
		o, f := parttest.At(t, func(x []float64) float64 {
			return 10 - math.Atan2(x[1]-3, x[0]-3) + 1e4*math.Pow(math.Hypot(x[0]-3, x[1]-3)-1, 2)
		}, nil, on(0))
		v := NewValley()
		var leap *oracle.Point
		for leg, angle := range c.angles {
			f.At, f.K = parttest.Must(o.Try(on(angle))), settling+3*leg
			leap = parttest.Must(v.Follow(o, &Task{Frame: f, Gradient: gradient.None(2, f.H.Movable)}))
		}
		if (leap != nil) != c.leaps {
			t.Fatalf("%s: a leap to %v", c.name, leap)
		}
		if leap == nil {
			continue
		}
		// A straight leap would miss by 0.01.
		if miss := floats.Distance(leap.X, on(0.9), 2); miss > 2e-3 {
			t.Errorf("%s: the leap misses the next leg's end by %g", c.name, miss)
		}
		if back := v.Retreat(parttest.Must(o.Try(on(0.9))), f.K+6); back != nil {
			t.Errorf("%s: a retreat from a lower point", c.name)
		}
		if back := v.Retreat(f.First, f.K+6); back == nil || !slices.Equal(back.X, f.At.X) {
			t.Errorf("%s: a retreat from a higher point to %v", c.name, back)
		}
	}
}
