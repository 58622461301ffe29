package regularizers_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestClosedForms(t *testing.T) {
	for _, c := range []struct {
		specs   string
		v, want []float64
		value   float64
	}{
		{"", []float64{1, -2}, []float64{1, -2}, 0},
		{"l1:1,weights=[1,2,0]", []float64{3, -1, -1}, []float64{2, 0, -1}, 2},
		{"l1:1 l1:1,center=2", []float64{5, 1, -1}, []float64{3, 1, 0}, 8},
		{"l2:1 l2:2,center=3", []float64{2}, []float64{2}, 3},
		{"elasticnet:l1=1,l2=1", []float64{5, 1}, []float64{2, 0}, 4},
		{"huber:1,delta=1", []float64{1, 4}, []float64{0.5, 3}, 2.625},
		{"l2norm:2.5", []float64{3, 4}, []float64{1.5, 2}, 6.25},
		{"linf:2", []float64{4, -3, 1}, []float64{2.5, -2.5, 1}, 5},
		{"group:2.5,size=2", []float64{3, 4, 1, 2}, []float64{1.5, 2, 0, 0}, 6.25},
		{"group:2.5,groups=[7,3,7,3]", []float64{3, 1, 4, 2}, []float64{1.5, 0, 2, 0}, 6.25},
		{"tv:1", []float64{0, 1, 5, 6}, []float64{1, 1, 5, 5}, 4},
		{"tv:1,on=[1,3,2]", []float64{0, 10, 5}, []float64{1, 9, 5}, 8},
		{"nuclear:1,rows=2", []float64{0, 3, 0, 0.5, 0, 0}, []float64{0, 2, 0, 0, 0, 0}, 2},
		{"nonneg,center=1 box:upper=[5,2]", []float64{0, 3}, []float64{1, 2}, 0},
		{"simplex", []float64{2, 1.5, -1}, []float64{0.75, 0.25, 0}, 0},
		{"simplex:0,center=2", []float64{1, 3}, []float64{2, 2}, 0},
		{"l1ball:1", []float64{2, -1.5, 0.5}, []float64{0.75, -0.25, 0}, 0},
		{"l2ball:5", []float64{6, 8}, []float64{3, 4}, 0},
		{"l2ball:0,center=1", []float64{6, 8}, []float64{1, 1}, 0},
		{"halfspace:a=1,b=1", []float64{2, 1}, []float64{1, 0}, 0},
		{"affine:a=[[1,1,0],[0,1,1],[1,2,1]],b=[3,3,6]", []float64{0, 0, 0}, []float64{1, 2, 1}, 0},
		{"simplex box:upper=0.1", make([]float64, 10), slices.Repeat([]float64{0.1}, 10), 0},
	} {
		h, y := parse(t, len(c.v), strings.Fields(c.specs)...), make([]float64, len(c.v))
		h.Prox(y, c.v, 1)
		if !floats.EqualApprox(y, c.want, 1e-14) || !(math.Abs(h.Value(y)-c.value) <= 1e-13) {
			t.Errorf("%s at %v: got %v with value %v, want %v with %v", c.specs, c.v, y, h.Value(y), c.want, c.value)
		}
	}
}

// With equal steps, the prox of these sums is that of each term in turn.
func TestKnownCompositions(t *testing.T) {
	const n, weighted = 12, "l1:0.2,weights=[1,2,3,4,5,6,0,1,2,3,4,5]"
	random := rand.New(rand.NewPCG(5, 6))
	for _, specs := range [][]string{
		{"tv:0.5,on=1-6", "l2ball:1,on=7-12"},
		{"nuclear:1,rows=3", "l2:2"},
		{weighted, "box:lower=-0.5,upper=[1,2,3,4,5,6,0,1,2,3,4,5]"},
		{weighted, "group:1,size=3"},
		{"tv:0.5", "l1:0.3"},
		{"tv:0.5", "box:lower=-0.3,upper=0.4"},
		{"tv:0.1", "simplex:2"},
		{"nonneg", "group:1,size=3"},
		{weighted, "l2ball:1"},
		{weighted, "l1ball:1"},
		{"group:1,size=3", "l2ball:1"},
		{"tv:0.5", "l2ball:0.5"},
	} {
		sum := parse(t, n, specs...)
		for range 50 {
			got := make([]float64, n)
			for i := range got {
				got[i] = random.NormFloat64()
			}
			want := slices.Clone(got)
			sum.Prox(got, got, 1)
			for _, spec := range specs {
				parse(t, n, spec).Prox(want, want, 1)
			}
			if !floats.EqualApprox(got, want, 1e-13) {
				t.Fatalf("%q: got %v, want %v", specs, got, want)
			}
		}
	}
}

func TestZerosAndPlateausAreExact(t *testing.T) {
	const n = 24
	random := rand.New(rand.NewPCG(7, 8))
	for _, specs := range [][]string{
		{"tv:0.3", "l1:0.5"},
		{"tv:0.3", "simplex:3"},
		{"tv:0.3", "group:1,size=3"},
		{"group:0.7,size=2", "group:0.7,size=3"},
		{"group:0.7,size=2", "linf:1"},
		{"nuclear:0.5,rows=4", "l1:0.5"},
		{"tv:0.3", "l1:0.5", "affine:a=1,b=1,on=1-6", "affine:a=1,b=1,on=5-12", "halfspace:a=1,b=0", "halfspace:a=1,b=0,on=9-20", "l2ball:2"},
	} {
		h, zeros := parse(t, n, specs...), 0
		for range 40 {
			v, steps := make([]float64, n), make([]float64, n)
			for i := range v {
				v[i], steps[i] = random.NormFloat64(), math.Exp(random.NormFloat64())
			}
			y := scaledProx(h, v, steps)
			for i := range y {
				if y[i] == 0 {
					zeros++
				} else if math.Abs(y[i]) < 1e-11 {
					t.Errorf("%q: y[%d] is %v, not 0", specs, i, y[i])
				}
				if jump := math.Abs(y[i] - y[max(i-1, 0)]); specs[0] == "tv:0.3" && 0 < jump && jump < 1e-11 {
					t.Errorf("%q: a plateau has a step of %v at %d", specs, jump, i)
				}
			}
		}
		if zeros == 0 {
			t.Errorf("%q: no variable was ever zero", specs)
		}
	}
}

// A chain that fuses whole has the mean of v, weighted by the reciprocal steps.
func TestFusedChain(t *testing.T) {
	h, random := parse(t, 5, "tv:2.9"), rand.New(rand.NewPCG(11, 12))
	v, steps := make([]float64, 5), make([]float64, 5)
	for range 5000 {
		var sum, weight float64
		for i := range v {
			v[i], steps[i] = random.NormFloat64()*math.Pow(10, -10-30*random.Float64()), math.Pow(10, 12*random.Float64()-6)
			sum, weight = sum+v[i]/steps[i], weight+1/steps[i]
		}
		if y := scaledProx(h, v, steps); !(math.Abs(y[0]-sum/weight) < 1e-23) || slices.Min(y) != slices.Max(y) {
			t.Fatalf("at %v with steps %v: got %v, want all %v", v, steps, y, sum/weight)
		}
	}
}

// A stiff variable leaves only rounding in the slope of the soft one after it,
// which must not send that one to infinity.
func TestSoftEndOfAStiffChain(t *testing.T) {
	for _, c := range []struct{ v, steps, want []float64 }{
		{[]float64{9, -20}, []float64{1e-19, 1e12}, []float64{9, 9}},
		{[]float64{-2000, -10}, []float64{1e-17, 1e16}, []float64{-2000, -2000}},
	} {
		for _, spec := range []string{"tv:1e-3", "tv:1e3"} {
			if y := scaledProx(parse(t, 2, spec), c.v, c.steps); !floats.EqualApprox(y, c.want, 1e-12) {
				t.Errorf("%s at %v with steps %v: got %v, want %v", spec, c.v, c.steps, y, c.want)
			}
		}
	}
}

// The optimality conditions of tv can be read off a running sum, at any length.
func TestLongChain(t *testing.T) {
	const n, lambda = 20_000, 3.0
	random := rand.New(rand.NewPCG(9, 10))
	v, steps := make([]float64, n), make([]float64, n)
	for _, decades := range []float64{0, 12} {
		for i := range v {
			v[i], steps[i] = 5*math.Sin(float64(i)/300)+random.NormFloat64(), math.Pow(10, decades*random.Float64())
		}
		y, force := scaledProx(parse(t, n, "tv:3"), v, steps), 0.0
		for i := range n - 1 {
			force += (y[i] - v[i]) / steps[i]
			if math.Abs(force) > lambda+1e-9 || y[i+1] != y[i] && math.Abs(force-lambda*sign(y[i+1]-y[i])) > 1e-9 {
				t.Fatalf("the force on link %d, from %v to %v, is %v", i, y[i], y[i+1], force)
			}
		}
	}
}
