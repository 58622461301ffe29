package digits

import (
	"math"
	"strconv"
	"testing"
)

func printed(v float64, format byte, precision int) float64 {
	w, _ := strconv.ParseFloat(strconv.FormatFloat(v, format, precision, 64), 64)
	return w
}

func TestDigitsGiveTheRoundingError(t *testing.T) {
	for name, c := range map[string]struct {
		print func(v float64) float64
		want  float64 // at 123.4
	}{
		"four digits":         {func(v float64) float64 { return printed(v, 'g', 4) }, Deviation(0.1)},
		"three decimals":      {func(v float64) float64 { return printed(v, 'f', 3) }, Deviation(0.001)},
		"six digits, shifted": {func(v float64) float64 { return printed(v+1, 'g', 6) - 1 }, Deviation(0.001)},
		"all digits":          {func(v float64) float64 { return v }, 123.4 * epsilon},
	} {
		formats := make([]Format, 2)
		for k := range 12 {
			formats[0].See(c.print(math.Exp(0.6 * float64(k))))
			formats[1].See(100) // which shows nothing of its own format
		}
		for k, got := range Errors(formats, []float64{123.4, 123.4}) {
			if math.Abs(got/c.want-1) > 1e-9 {
				t.Errorf("%s: the error of output %d is %g, want %g", name, k+1, got, c.want)
			}
		}
	}
}

// TestErrorCoversWhatIsLost compares with the true error of outputs that no printing has rounded.
func TestErrorCoversWhatIsLost(t *testing.T) {
	for name, c := range map[string]struct{ given, exact func(v float64) float64 }{
		"single precision": {func(v float64) float64 { return float64(float32(v)) }, func(v float64) float64 { return v }},
		"cancellation":     {func(v float64) float64 { return (v + 1e9) - 1e9 }, func(v float64) float64 { return v }},
		"an identity":      {func(v float64) float64 { return (0.1*v+0.3)*10 - v - 3 }, func(float64) float64 { return 0 }},
		"a constant":       {func(v float64) float64 { return math.Exp(v) * math.Exp(-v) }, func(float64) float64 { return 1 }},
	} {
		var f Format
		var worst float64
		for k := range 50 {
			v := 2 + math.Sin(float64(k))/2
			f.See(c.given(v))
			worst = max(worst, math.Abs(c.given(v)-c.exact(v)))
		}
		got := Errors([]Format{f, Of(math.Pi, math.E)}, []float64{c.given(2.1), 3})[0]
		if got < worst/4 || got > 40*worst {
			t.Errorf("%s: the error is taken as %.2g, and is at most %.2g", name, got, worst)
		}
	}
}
