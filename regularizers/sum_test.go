package regularizers_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/zopn/zopn-host/regularizers"
)

func TestBounds(t *testing.T) {
	inf := math.Inf(1)
	sp := regularizers.Space{N: 4, Lower: []float64{-inf, -5, -inf, -inf}, Upper: []float64{9, inf, inf, inf}}
	h, err := regularizers.Parse(sp, "simplex,on=1-2,center=[1,-1]", "box:upper=2,center=1,on=3", "l2ball:10")
	if err != nil {
		t.Fatal(err)
	}
	lower, upper := h.Bounds()
	if !slices.Equal(lower, []float64{1, -1, -inf, -inf}) || !slices.Equal(upper, []float64{9, inf, 3, inf}) {
		t.Errorf("got %v and %v", lower, upper)
	}
}

func TestValueAtTheEdgeOfTheDomain(t *testing.T) {
	for _, c := range []struct {
		spec     string
		x        []float64
		feasible bool
	}{
		{"box:upper=1", []float64{1}, true},
		{"box:upper=1", []float64{math.Nextafter(1, 2)}, false},
		{"l1:1", []float64{math.NaN()}, false},
		{"simplex", []float64{1, -1e-300}, false},
		{"simplex", []float64{0.5, 0.5 + 1e-13}, true},
		{"simplex", []float64{0.5, 0.5 - 1e-9}, false},
		{"simplex:1e-12", []float64{0, 0}, false},
		{"l1ball:1", []float64{0.5, -0.5 - 1e-9}, false},
		{"l2ball:1e-12", []float64{1e-12, 1e-15}, false},
		{"l2ball:1e-3,center=1e9", []float64{1e9 + 1e-3, 1e9}, true},
		{"l2ball:1e-3,center=1e9", []float64{1e9 + 2e-3, 1e9}, false},
		{"affine:a=[1,-1],b=0", []float64{1e9, 1e9 + 1e-6}, true},
		{"affine:a=[1,-1],b=0", []float64{1e-16, 0}, true},
		{"halfspace:a=[1e6,1e-6],b=2", []float64{1e-6, 1e6 + 1}, false},
	} {
		if got := parse(t, len(c.x), c.spec).Value(c.x); got != 0 && c.feasible || !math.IsInf(got, 1) && !c.feasible {
			t.Errorf("%s at %v: got %v", c.spec, c.x, got)
		}
	}
}

func TestStepZeroProjects(t *testing.T) {
	for specs, want := range map[string][]float64{
		"l1:9 l2:9 huber:9,delta=1 nonneg": {3, 0, 4},
		"tv:9 l1:9":                        {3, -1, 4},
		"tv:9 l2:9 nonneg l2ball:2.5":      {1.5, 0, 2},
	} {
		y := []float64{3, -1, 4}
		if parse(t, 3, strings.Fields(specs)...).Prox(y, y, 0); !slices.Equal(y, want) {
			t.Errorf("%s: got %v, want %v", specs, y, want)
		}
	}
}

func TestBlocks(t *testing.T) {
	for specs, want := range map[string][]int{
		"":                                       {0, 1, 2, 3},
		"l1:1 huber:1,delta=1 nonneg tv:0":       {0, 1, 2, 3},
		"l1:1 group:1,groups=[5,2,5,2]":          {0, 1, 0, 1},
		"group:1,size=2 tv:1,on=[4,1]":           {0, 0, 0, 0},
		"simplex,on=[4,2]":                       {0, 1, 2, 1},
		"affine:a=[[1,0,0,1],[0,1,1,0]],b=[1,1]": {0, 1, 1, 0},
	} {
		h := parse(t, 4, strings.Fields(specs)...)
		if got := h.Blocks(); !slices.Equal(got, want) || h.Separable() != (want[3] == 3) {
			t.Errorf("%s: got %v and separable %v, want %v", specs, got, h.Separable(), want)
		}
	}
}

func TestPiece(t *testing.T) {
	inf := math.Inf(1)
	h := parse(t, 2, "l1:1,on=1", "huber:2,delta=1,center=3,on=1", "box:upper=5,on=1", "l2:0.5,center=1")
	for _, c := range []struct {
		i    int
		x    float64
		up   bool
		want [3]float64
	}{
		{0, -1, true, [3]float64{-4, 0.5, 0}},
		{0, 0, false, [3]float64{-3.5, 0.5, -inf}},
		{0, 0, true, [3]float64{-1.5, 0.5, 2}},
		{0, 2, false, [3]float64{-0.5, 0.5, 0}},
		{0, 2, true, [3]float64{-0.5, 2.5, 4}},
		{0, 4, true, [3]float64{4.5, 0.5, 5}},
		{0, 5, false, [3]float64{5, 0.5, 4}},
		{0, 5, true, [3]float64{inf, 0.5, 5}},
		{1, 0, true, [3]float64{-0.5, 0.5, inf}},
	} {
		if slope, curvature, end := h.Piece(c.i, c.x, c.up); [3]float64{slope, curvature, end} != c.want {
			t.Errorf("Piece(%d, %v, %v) = %v, %v, %v, want %v", c.i, c.x, c.up, slope, curvature, end, c.want)
		}
	}
	if slope, _, _ := parse(t, 1, "nonneg").Piece(0, 0, false); slope != -inf {
		t.Errorf("the slope down from a lower bound is %v", slope)
	}
}

// ADMM reaches its cap in some of the proxes whose steps span 24 decades.
func TestInexactCountsProxesAtTheCap(t *testing.T) {
	const n = 40
	h, random := parse(t, n, "tv:1", "group:1,size=4"), rand.New(rand.NewPCG(1, 1))
	y, v, steps := make([]float64, n), make([]float64, n), make([]float64, n)
	for try := 0; try < 500 && h.Inexact() < 3; try++ {
		for i := range v {
			steps[i] = math.Pow(10, 24*(random.Float64()-0.5))
			v[i] = random.NormFloat64() * math.Sqrt(steps[i])
		}
		before := h.Inexact()
		h.ScaledProx(y, v, steps)
		after := h.Inexact()
		if h.Prox(y, v, 1); after > before+1 || h.Inexact() != after {
			t.Fatalf("the count went from %d to %d, and then to %d with equal steps", before, after, h.Inexact())
		}
	}
	if h.Inexact() != 3 {
		t.Errorf("%d proxes were inexact", h.Inexact())
	}
}

// workloads are sums for any number of variables that 100 divides.
var workloads = []string{
	"l1:0.5", "elasticnet:l1=0.5,l2=1 nonneg", "huber:1,delta=1", "l2norm:1", "linf:10", "group:1,size=5", "tv:1",
	"tv:1 l1:0.5 box:lower=-1,upper=1", "nuclear:1,rows=10", "simplex", "l1ball:10", "l2ball:1", "halfspace:a=1,b=-100",
	"simplex halfspace:a=1,b=0.01,on=1-50", "tv:1 simplex", "box:upper=0.1 l2ball:1", "tv:0.3 group:1,size=5",
}

// workload returns a call of ScaledProx whose steps span the given decades.
func workload(t testing.TB, specs string, n int, decades float64) func() {
	h, random := parse(t, n, strings.Fields(specs)...), rand.New(rand.NewPCG(1, 1))
	y, v, steps := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range v {
		steps[i] = math.Pow(10, decades*(random.Float64()-0.5))
		v[i] = random.NormFloat64() * math.Sqrt(steps[i])
	}
	return func() { h.ScaledProx(y, v, steps) }
}

func TestProxDoesNotAllocate(t *testing.T) {
	for _, specs := range workloads {
		if allocations := testing.AllocsPerRun(2, workload(t, specs, 100, 2)); allocations > 0 {
			t.Errorf("%s: %v allocations", specs, allocations)
		}
	}
}

func BenchmarkScaledProx(b *testing.B) {
	for _, specs := range workloads {
		for _, n := range []int{1000, 100_000} {
			for _, decades := range []float64{0, 12} {
				b.Run(fmt.Sprintf("%s/n=%d/decades=%v", specs, n, decades), func(b *testing.B) {
					prox := workload(b, specs, n, decades)
					for b.Loop() {
						prox()
					}
					b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/variable")
				})
			}
		}
	}
}

func BenchmarkParse(b *testing.B) {
	for _, spec := range []string{"l1:1", "group:1,size=2", "tv:1", "simplex"} {
		b.Run(spec, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				parse(b, 1_000_000, spec)
			}
		})
	}
}
