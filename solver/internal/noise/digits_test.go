package noise_test

import (
	"math"
	"testing"

	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

func TestDigitsGiveTheRoundingError(t *testing.T) {
	for name, c := range map[string]struct {
		print func(v float64) float64
		want  float64 // at 123.4
	}{
		"four digits":         {func(v float64) float64 { return parttest.Printed(v, 'g', 4) }, noise.Deviation(0.1)},
		"three decimals":      {func(v float64) float64 { return parttest.Printed(v, 'f', 3) }, noise.Deviation(0.001)},
		"six digits, shifted": {func(v float64) float64 { return parttest.Printed(v+1, 'g', 6) - 1 }, noise.Deviation(0.001)},
		"all digits":          {func(v float64) float64 { return v }, 123.4 * vec.Epsilon},
	} {
		formats := make([]noise.Format, 2)
		for k := range 12 {
			formats[0].See(c.print(math.Exp(0.6 * float64(k))))
			formats[1].See(100) // which shows nothing of its own format
		}
		for k, got := range noise.RoundingErrors(formats, []float64{123.4, 123.4}) {
			if math.Abs(got/c.want-1) > 1e-9 {
				t.Errorf("%s: the error of output %d is %g, want %g", name, k+1, got, c.want)
			}
		}
	}
}
