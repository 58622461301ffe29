package noise_test

import (
	"math"
	"testing"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/parttest"
)

// TestRows has a smooth row, and one with something added, which depends on the distance d from near the start.
func TestRows(t *testing.T) {
	random := parttest.Seeded(1)
	for _, c := range []struct {
		name  string
		added func(d float64) float64
		want  float64 // the deviation; 0 for no noise
	}{
		{"nothing", func(float64) float64 { return 0 }, 0},
		{"jitter", func(float64) float64 { return 1e-4 * random.NormFloat64() }, 1e-4},
		{"jitter that is harmless", func(float64) float64 { return 1e-11 * random.NormFloat64() }, 0},
		{"rounding", func(d float64) float64 { return parttest.Printed(d, 'f', 5) }, 1e-5 / math.Sqrt(12)},
		{"ripples", func(d float64) float64 { return 1e-3 * math.Sin(1e5*d) }, 1e-3 / math.Sqrt2},
		{"sparse jumps", func(d float64) float64 { return 1e-4 * (d/3e-3 - math.Floor(d/3e-3)) }, 1e-4 / math.Sqrt(12)},
		{"a kink here", math.Abs, 0},
		{"a kink further off", func(d float64) float64 { return math.Abs(math.Abs(d) - 0.04) }, 0},
		{"a sharp bend", func(d float64) float64 { return math.Hypot(d, 1e-4) }, 0},
		{"a wide one", func(d float64) float64 { return math.Hypot(d, 1e-2) }, 0},
		{"a steep rise", func(d float64) float64 { return math.Exp(50 * d) }, 0},
	} {
		const runs = 40
		right := 0
		for range runs {
			x := []float64{1 + random.Float64()/10, 1 + random.Float64()}
			from := x[0] + 1e-5*random.NormFloat64()
			o, f := parttest.Start(t, func(x []float64) []float64 {
				return []float64{x[0] * x[1], x[1] + c.added(x[0]-from)}
			}, goal.Scalar(), nil, x)
			line := f.Line(func(i int) float64 { return noise.LongStep * f.TypicalX(i) })
			got := parttest.Must(noise.Rows(o, line, func(v oracle.Value) []float64 { return v.Y }, []float64{1, 1}, 1e-9))
			if got == nil && c.want == 0 || got != nil && got[0] < 1e-12 && got[1] > c.want/5 && got[1] < 3*c.want {
				right++
			}
		}
		// A noise is judged from a few values, and may be missed by chance. None may be invented.
		if right < runs*8/10 || c.want == 0 && right < runs {
			t.Errorf("%s: %d of %d are right", c.name, right, runs)
		}
	}
}
