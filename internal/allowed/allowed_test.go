package allowed

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestMultiplesAreAsWritten(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		digits, power, j := 1+random.Int64N(999), random.IntN(20)-14, random.Int64N(2e6)-1e6
		step, _ := strconv.ParseFloat(fmt.Sprint(digits, "e", power), 64)
		want, _ := strconv.ParseFloat(fmt.Sprint(digits*j, "e", power), 64)
		if s, _ := New(step, nil); s.At(j) != want || s.Nearest(want+0.4*step) != j {
			t.Fatalf("%d steps of %v are %v, want %v", j, step, s.At(j), want)
		}
	}
}

func TestWithin(t *testing.T) {
	grid, _ := New(0.1, nil)
	list, _ := New(0, []float64{47, 10, 22, 10})
	inf := math.Inf(1)
	for _, c := range []struct {
		set          Set
		lower, upper float64
		want         string // the ends, and what 20 is rounded to
	}{
		{grid, 0.3, 0.7, "0.3 0.7 0.7"}, {grid, 0.31, 0.69, "0.4 0.6 0.6"}, {grid, 0.31, 0.39, ""}, {grid, -inf, inf, "-Inf +Inf 20"},
		{list, -inf, inf, "10 47 22"}, {list, 23, 100, "47 47 47"}, {list, 48, 100, ""}, {list, 0, 9, ""}, {list, 11, 21, ""},
	} {
		var got string
		if s, some := c.set.Within(c.lower, c.upper); some {
			lower, upper := s.Ends()
			got = fmt.Sprint(lower, upper, s.Round(20))
		}
		if got != c.want {
			t.Errorf("from %v to %v: got %q, want %q", c.lower, c.upper, got, c.want)
		}
	}
}

func TestUnusableSets(t *testing.T) {
	for step, values := range map[float64][]float64{0: nil, 1: {1}, -1: nil, math.Inf(1): nil, math.NaN(): nil} {
		if _, err := New(step, values); err == nil {
			t.Errorf("the step %v and the values %v pass", step, values)
		}
	}
	if _, err := New(0, []float64{1, math.NaN()}); err == nil {
		t.Error("NaN passes")
	}
}
