package noise_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

func TestMeasure(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 0))
	smooth := func(x []float64) float64 { return 2 + math.Sin(x[0]) + math.Exp(x[1]/3)/10 }
	for _, c := range []struct {
		name string
		blur func(float64) float64
		want float64
	}{
		{"six digits", func(v float64) float64 { return parttest.Printed(v, 'g', 6) }, 1e-5 / math.Sqrt(12)},
		{"six, scaled", func(v float64) float64 { return math.Pi * parttest.Printed(v, 'g', 6) }, math.Pi * 1e-5 / math.Sqrt(12)},
		{"float32", func(v float64) float64 { return float64(float32(v)) }, 0x1p-22 / math.Sqrt(12)},
		{"normal noise", func(v float64) float64 { return v + 1e-4*random.NormFloat64() }, 1e-4},
		{"none", func(v float64) float64 { return v }, 2 * vec.Epsilon},
	} {
		for range 20 {
			x := []float64{random.Float64(), random.NormFloat64()}
			o, f := parttest.At(t, func(x []float64) float64 { return c.blur(smooth(x)) }, nil, x)
			level, _, err := noise.Measure(o, f.Line(f.ForwardStep), noise.Level{})
			if got := level.At(f.AbsF); err != nil || got < c.want/8 || got > c.want*4 || o.Calls > 30 {
				t.Errorf("%s at %v: noise %.2g after %d calls, want about %.2g; error %v", c.name, x, got, o.Calls, c.want, err)
			}
		}
	}
}
