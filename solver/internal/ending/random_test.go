package ending

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/zopn/zopn-host/solver/internal/parttest"
)

func TestOneRepeatTellsWhetherFIsRandom(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for want, f := range map[bool]func([]float64) float64{
		false: func(x []float64) float64 { return math.Sin(1e12 * x[0]) },
		true:  func([]float64) float64 { return 1 + 1e-13*random.NormFloat64() },
	} {
		o, at := parttest.At(t, f, nil, []float64{1})
		if n, err := repeat(o, &at); err != nil || !n.Tested || n.Random != want || o.Calls != 2 {
			t.Errorf("%+v after %d calls, error %v; want random = %v after 2", n, o.Calls, err, want)
		}
	}
}

func TestMeanLeavesOutTheChosenDraw(t *testing.T) {
	values := []float64{-100, 1, 2, math.NaN(), 3, 4, 5, 6, 7, 8}
	o, f := parttest.At(t, func([]float64) (v float64) { v, values = values[0], values[1:]; return v }, nil, []float64{0})
	p, mean, err := measureMean(o, f.At, 9, 1)
	if err != nil || p.F != 1 || mean.Value != 4.5 || math.Abs(mean.Error-math.Sqrt(6./8)) > 1e-14 {
		t.Errorf("f = %v, mean %+v, error %v", p.F, mean, err)
	}
}
