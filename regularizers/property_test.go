package regularizers_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/regularizers"
)

func parse(t testing.TB, n int, specs ...string) *regularizers.Sum {
	t.Helper()
	h, err := regularizers.Parse(regularizers.Space{N: n}, specs...)
	if err != nil {
		t.Fatal(err)
	}
	return h
}

func scaledProx(h *regularizers.Sum, v, steps []float64) []float64 {
	y := make([]float64, len(v))
	h.ScaledProx(y, v, steps)
	return y
}

func catalogNames() (names []string) {
	for _, entry := range regularizers.Catalog() {
		names = append(names, entry.Name)
	}
	return names
}

// spreads are the ratios between the sizes of variables. Steps go with their squares.
var spreads = []float64{1, 1e6}

func TestEachTerm(t *testing.T) {
	for _, name := range catalogNames() {
		if models[name] == nil {
			t.Fatalf("%s has no model to be tested against", name)
		}
		t.Run(name, func(t *testing.T) { checkSum(t, 6, name) })
	}
}

func TestEachPair(t *testing.T) {
	names := catalogNames()
	for j, a := range names {
		for k, b := range names[:j+1] {
			checkInstance(t, newInstance(uint64(100*j+k), 4, spreads[(j+k)%2], a, b))
		}
	}
}

// These sums come out wrong if their terms' operators are merely composed.
func TestSumsThatDoNotCompose(t *testing.T) {
	for _, sum := range []string{
		"tv l1", "tv box", "tv group", "group box", "box l2ball", "box l1ball", "l1 simplex", "nuclear nonneg", "huber l1ball",
		"halfspace halfspace halfspace halfspace affine l1", "l2ball l2ball l2ball l1ball l1ball",
	} {
		t.Run(sum, func(t *testing.T) { checkSum(t, 4, strings.Fields(sum)...) })
	}
}

func TestRandomSums(t *testing.T) {
	all, random := catalogNames(), rand.New(rand.NewPCG(1, 2))
	for seed := range uint64(80) {
		names := make([]string, 3+seed%3)
		for k := range names {
			names[k] = all[random.IntN(len(all))]
		}
		checkInstance(t, newInstance(seed, 6, spreads[seed%2], names...))
	}
}

func checkSum(t *testing.T, seeds uint64, names ...string) {
	for seed := range seeds {
		for _, spread := range spreads {
			checkInstance(t, newInstance(seed, 6, spread, names...))
			checkProperties(t, newInstance(seed, 60, spread, names...))
		}
	}
}

// checkInstance adds the slow solver to checkProperties, for small instances.
func checkInstance(t *testing.T, in *instance) {
	t.Helper()
	y, slow, scratch := checkProperties(t, in), in.slowProx(), make([]float64, len(in.v))
	got, want := in.objective(y, scratch), in.objective(slow, scratch)
	if !(math.Abs(got-want) <= 1e-8*(1+want)) {
		t.Fatalf("the prox is %v with objective %v, but the slow solver has %v with %v\n%v", y, got, slow, want, in)
	}
}

// checkProperties tests what holds for every prox, and returns that of in.v.
func checkProperties(t *testing.T, in *instance) []float64 {
	t.Helper()
	n := len(in.v)
	h, scratch := parse(t, n, in.specs()...), make([]float64, n)
	require := func(ok bool, format string, args ...any) {
		t.Helper()
		if !ok {
			t.Fatalf("%s\n%v", fmt.Sprintf(format, args...), in)
		}
	}
	y := scaledProx(h, in.v, in.steps)
	value := in.penalty(y, scratch)
	require(math.Abs(h.Value(y)-value) <= 1e-11*(1+value), "Value is %v, want %v at %v", h.Value(y), value, y)
	tolerance := 1e-8 * (1 + in.objective(y, scratch))

	for _, distance := range []float64{1, 1e-3} {
		u := in.point()
		for i := range u {
			u[i] = in.v[i] + distance*u[i]
		}
		w := scaledProx(h, u, in.steps)
		var firm, tangent float64
		for i, step := range in.steps {
			firm += (w[i] - y[i]) * (u[i] - in.v[i] - (w[i] - y[i])) / step
			tangent += (in.v[i] - y[i]) / step * (w[i] - y[i])
		}
		require(firm >= -distance*tolerance, "not firmly non-expansive by %v", firm)
		require(in.penalty(w, scratch) >= value+tangent-tolerance, "(v − y)/steps is no subgradient at y = %v", y)

		share := in.Float64()
		for i := range w {
			w[i] = y[i] + share*(w[i]-y[i])
		}
		require(!math.IsInf(h.Value(w), 1), "a point between two feasible ones is infeasible: %v", w)
	}

	again := slices.Clone(in.v)
	h.ScaledProx(again, again, in.steps)
	require(slices.Equal(again, y), "the prox in place, after other calls, is %v and not %v", again, y)

	h.Prox(again, y, 0)
	require(floats.Distance(again, y, 2) <= 1e-9*floats.Norm(in.sizes, 2), "the projection moves %v to %v", y, again)
	return y
}

// Small whole numbers put ties and degenerate multipliers everywhere.
func TestTies(t *testing.T) {
	all := []string{
		"l1:1", "l1:1,center=1", "huber:1,delta=1", "l2:1", "l2norm:1", "linf:1", "group:1,size=2", "group:1,size=3", "tv:1",
		"tv:1,on=[1,4,2,5]", "nuclear:1,rows=2", "nonneg", "box:lower=-1,upper=1", "box:lower=1,upper=1,on=1", "simplex",
		"l1ball:1", "l2ball:1", "halfspace:a=1,b=1", "halfspace:a=[1,-1],b=0,on=2-3", "affine:a=1,b=1", "affine:a=[1,-1],b=0,on=4-5",
	}
	random := rand.New(rand.NewPCG(3, 4))
	inside := []float64{1, 0, 0, 0, 0, 0}
	for range 3000 {
		var specs []string
		for range 1 + random.IntN(3) {
			specs = append(specs, all[random.IntN(len(all))])
		}
		h, v, y, w := parse(t, 6, specs...), make([]float64, 6), make([]float64, 6), make([]float64, 6)
		for i := range v {
			v[i] = float64(random.IntN(7) - 3)
		}
		h.Prox(y, v, 1)
		objective := func(x []float64) float64 { return h.Value(x) + math.Pow(floats.Distance(x, v, 2), 2)/2 }
		// Away from the tie the prox is safe, and it can move no more than v does.
		for i := range w {
			w[i] = v[i] + 1e-6*random.Float64()
		}
		h.Prox(w, w, 1)
		if !(objective(y) <= min(objective(w), objective(inside))+1e-9) || floats.Distance(y, w, 2) > 1e-5 {
			t.Fatalf("%q at %v: got %v, but %v close by", specs, v, y, w)
		}
	}
}

func TestExtremeStepsAndPointsGiveFiniteValues(t *testing.T) {
	all := catalogNames()
	for seed := range uint64(2 * len(all) * len(all)) {
		in := newInstance(seed, 6, 1e6, all[int(seed)%len(all)], all[int(seed)/len(all)%len(all)])
		h := parse(t, 6, in.specs()...)
		floats.Scale(math.Pow(10, float64(in.IntN(61)-30)), in.v)
		floats.Scale(math.Pow(10, float64(in.IntN(61)-30)), in.steps)
		if y := scaledProx(h, in.v, in.steps); !(h.Value(y) < math.Inf(1)) {
			t.Fatalf("the prox %v has value %v\n%v", y, h.Value(y), in)
		}
	}
}
