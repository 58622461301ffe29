package regularizers_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/zopn/zopn-host/internal/decade"
	"github.com/zopn/zopn-host/regularizers"
)

// logSpace has two logarithmic variables, and then a plain one.
func logSpace() regularizers.Space {
	return regularizers.Space{N: 3, X0: []float64{100, 1e-3, -5}, Log: []bool{true, true, false}}
}

func TestTermsApplyToLogarithms(t *testing.T) {
	z := []float64{3, 1, 2}
	for spec, want := range map[string]float64{
		"l1:1":                         6,
		"l1:1,center=x0":               1 + 4 + 7,
		"l1:1,center=10":               2 + 0 + 8,
		"l2:2,center=[-1,10],on=[3,1]": 9 + 4,
		"tv:1,center=x0,on=1-2":        3,
		"simplex:4,on=1-2":             0,
		"l2ball:0,center=1000,on=1":    0,
		"l2ball:0.9,center=x0,on=1":    math.Inf(1),
	} {
		h, err := regularizers.Parse(logSpace(), spec)
		if err != nil {
			t.Fatal(err)
		}
		if got := h.Value(z); got != want {
			t.Errorf("%s: got %v, want %v", spec, got, want)
		}
	}
}

func TestBoundsOfLogarithmsAreNatural(t *testing.T) {
	inf := math.Inf(1)
	for specs, want := range map[string][]float64{ // the lower bounds, then the upper
		"":                               {0, 1e-7, -inf, inf, 0.37, inf},
		"nonneg":                         {0, 1e-7, 0, inf, 0.37, inf},
		"box:lower=0.03,upper=7":         {0.03, 0.03, 0.03, 7, 0.37, 7},
		"box:lower=-1,upper=1,center=x0": {99, 1e-7, -6, 101, 0.37, -4},
		"simplex,on=1":                   {1, 1e-7, -inf, inf, 0.37, inf},
		"box:lower=1.0000000000000002e20,on=1 box:upper=1.0000000000000002e20,on=1": {1e20, 1e-7, -inf, 1e20, 0.37, inf},
	} {
		sp := logSpace()
		sp.Lower, sp.Upper = []float64{-3, 1e-7, -inf}, []float64{inf, 0.37, inf}
		h, err := regularizers.Parse(sp, strings.Fields(specs)...)
		if err != nil {
			t.Fatal(err)
		}
		got := slices.Concat(h.Bounds())
		for _, k := range []int{0, 1, 3, 4} {
			got[k] = decade.Exp(got[k])
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", specs, got, want)
		}
	}
}

func TestErrorsWithLogarithms(t *testing.T) {
	for specs, want := range map[string]string{
		"l1:1,center=[1,0,0]":     "for x2, the center 0 has no logarithm",
		"box:upper=0":             "for x1, the upper bound 0 leaves no value",
		"box:lower=5 box:upper=2": "the lower bound 5 is above the upper bound 2",
		"simplex box:upper=0.1":   "log10 of x1: the lower bound 0 is above the upper bound -1",
	} {
		if _, err := regularizers.Parse(logSpace(), strings.Fields(specs)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", specs, err, want)
		}
	}
	for want, sp := range map[string]regularizers.Space{
		"the start of x1 is 0":   {N: 1, X0: []float64{0}, Log: []bool{true}},
		"x1: the upper bound -1": {N: 1, Upper: []float64{-1}, Log: []bool{true}},
		"1 marks":                {N: 2, Log: []bool{true}},
	} {
		if _, err := regularizers.Parse(sp); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
