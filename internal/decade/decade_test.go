package decade_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/zopn/zopn-host/internal/decade"
)

var inf = math.Inf(1)

func TestPowersOfTenAreExact(t *testing.T) {
	for k := -307; k <= 308; k++ {
		x, _ := strconv.ParseFloat(fmt.Sprint("1e", k), 64)
		if z := float64(k); decade.Log(x) != z || decade.Exp(z) != x {
			t.Errorf("Log(%v) = %v and Exp(%v) = %v", x, decade.Log(x), z, decade.Exp(z))
		}
	}
}

func TestShortDecimalsComeBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for k := range 20000 {
		digits := random.Int64N(int64(math.Pow10(1+k%12))-1) + 1
		x, _ := strconv.ParseFloat(fmt.Sprintf("%de%d", digits, int(random.NormFloat64()*40)), 64)
		z := decade.Log(x)
		if lo, hi := decade.Bounds(x, x); decade.Exp(z) != x || lo != z || hi != z {
			t.Fatalf("%v comes back as %v, and as bounds gives %v and %v", x, decade.Exp(z), lo, hi)
		}
		if math.Abs(z-math.Log10(x)) > 1e-15*max(1, math.Abs(z)) {
			t.Fatalf("Log(%v) = %v", x, z)
		}
	}
}

func TestMonotoneAndWithinBounds(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for k := range 20000 {
		z := random.NormFloat64() * []float64{1e-15, 1e-3, 1, 10, 200}[k%5]
		x := decade.Exp(z)
		if next := decade.Exp(math.Nextafter(z, inf)); !(0 < x && x <= next && next < inf) {
			t.Fatalf("Exp(%v) = %v, and the next is %v", z, x, next)
		}
		lower := x * (0.5 + random.Float64()/2)
		if decade.Log(lower) > decade.Log(math.Nextafter(lower, inf)) {
			t.Fatalf("Log falls after %v", lower)
		}
		if lo, hi := decade.Bounds(lower, x); decade.Exp(lo) < lower || decade.Exp(hi) > x || lo > hi {
			t.Fatalf("Bounds(%v, %v) = %v, %v", lower, x, lo, hi)
		}
	}
}

func TestOpenAndNarrowBounds(t *testing.T) {
	for _, lower := range []float64{0, -1, -inf} {
		if lo, hi := decade.Bounds(lower, inf); lo != -inf || hi != inf || decade.Exp(lo) != 0 || decade.Exp(hi) != inf {
			t.Errorf("Bounds(%v, inf) = %v, %v", lower, lo, hi)
		}
	}
	x := math.Nextafter(1e20, inf)
	if lo, hi := decade.Bounds(x, x); lo != 20 || hi != 20 {
		t.Errorf("Bounds(%v, %[1]v) = %v, %v", x, lo, hi)
	}
}

func BenchmarkExp(b *testing.B) {
	for b.Loop() {
		decade.Exp(-3.21)
	}
}
