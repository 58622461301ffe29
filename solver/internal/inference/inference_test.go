package inference

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/regularizers"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// regression returns the fit of ax to the goal g at x, with slopes that are exact.
func regression(t *testing.T, a *mat.Dense, g *goal.Goal, x []float64, specs ...string) *Linear {
	n := len(x)
	_, f := parttest.Start(t, parttest.Linear(a), g, parttest.Must(regularizers.Parse(regularizers.Space{N: n}, specs...)), x)
	l := &Linear{Goal: g, H: f.H, At: f.At, Merit: goal.Plain(), Vars: vec.Indices(n), Errors: make([]float64, n), Units: vec.Filled(n, 1)}
	for _, column := range parttest.Columns(a) {
		l.Columns = append(l.Columns, g.Rows(column))
	}
	return l
}

// ordinary returns the least-squares solution of ax = y, its misfit, and (aᵀa)⁻¹.
func ordinary(t *testing.T, a *mat.Dense, y []float64) (x []float64, misfit float64, inverse *mat.Dense) {
	var solution mat.VecDense
	inverse = &mat.Dense{}
	inverse.Mul(a.T(), a)
	if err := errors.Join(solution.SolveVec(a, mat.NewVecDense(len(y), y)), inverse.Inverse(inverse)); err != nil {
		t.Fatal(err)
	}
	x = solution.RawVector().Data
	return x, math.Pow(floats.Distance(parttest.Linear(a)(x), y, 2), 2), inverse
}

// deviations returns that of each variable.
func deviations(f *Fit) (each []float64) {
	for j := range f.Vars {
		axis := make([]float64, len(f.Vars))
		axis[j] = 1
		each = append(each, f.Deviation(axis))
	}
	return each
}

func TestCovarianceIsTheTextbooks(t *testing.T) {
	for seed := range uint64(30) {
		random := parttest.Seeded(seed)
		n := 1 + random.IntN(5)
		m := n + 1 + random.IntN(10)
		a, y, slopes := mat.NewDense(m, n, parttest.Normals(random, m*n)), parttest.Normals(random, m), parttest.Normals(random, n)
		a.Apply(func(_, j int, v float64) float64 { return v * math.Pow(10, float64(j-2)) }, a)
		x, misfit, covariance := ordinary(t, a, y)
		covariance.Scale(misfit/float64(m-n), covariance)

		// Neither a common sigma nor a factor on the penalties has a part in it.
		l := regression(t, a, parttest.Fit(y, 0.1+random.Float64()), x)
		l.Merit.Factor = 1 + float64(seed%3)
		fit := NewFit(l, nil)
		root, imprecise := fit.Root()
		if fit.Rank != n || fit.Undetermined != nil || imprecise != nil || fit.Imprecise() {
			t.Fatalf("seed %d: rank %d of %d, undetermined %v, imprecise %v", seed, fit.Rank, n, fit.Undetermined, imprecise)
		}
		for j := range n {
			parttest.Near(t, "covariances", 1e-8, vec.Scaled(fit.Variance, parttest.Linear(mat.NewDense(n, n, slices.Concat(root...)))(root[j])), covariance.RawRowView(j)...)
		}
		parttest.Near(t, "a forecast", 1e-8, []float64{fit.Deviation(slopes)}, math.Sqrt(floats.Dot(slopes, parttest.Linear(covariance)(slopes))))
	}
}

// Two columns of length 1 with the cosine c have the curvatures 1 − c and 1 + c.
func TestModes(t *testing.T) {
	for _, c := range []struct {
		angle, blur   float64
		null, precise bool
	}{{1, 0, false, true}, {1e-6, 0, false, true}, {0.01, 1e-4, false, true}, {0.01, 3e-3, false, false}, {0.01, 0.02, true, false}} {
		sin, cos := math.Sincos(c.angle)
		l := regression(t, mat.NewDense(2, 2, []float64{1, 50 * cos, 0, 50 * sin}), parttest.Fit([]float64{0, 0}, 1), []float64{0, 0})
		l.Errors = vec.Filled(2, c.blur)
		a := Analyse(l.Problem())
		weak, d := a.Modes[0], a.Change(a.Modes[0])
		parttest.Near(t, "the weak mode", 1e-8, []float64{weak.Singular}, math.Sqrt2*math.Sin(c.angle/2))
		parttest.Near(t, "the strong mode", 1e-8, []float64{a.Modes[1].Singular}, math.Sqrt(1+cos))
		parttest.Near(t, "the weak direction", 1e-8, []float64{d[0] / d[1]}, -50)
		if got := NewFit(l, nil).Deviation([]float64{1, 0}); weak.Null() != c.null || weak.Precise() != c.precise || a.Imprecise() == c.precise || math.IsNaN(got) == c.precise {
			t.Errorf("%+v: null %v, precise %v, deviation %g", c, weak.Null(), weak.Precise(), got)
		}
	}
}

func TestUndeterminedSets(t *testing.T) {
	for _, c := range []struct {
		name string
		mix  []float64 // the slopes of three combinations of five variables, which the data determine
		sets [][]int
	}{
		{"two pairs", []float64{1, 0, 3, 0, 0, 0, 1, 0, 0, -1e3, 0, 0, 0, 1, 0}, [][]int{{0, 2}, {1, 4}}},
		{"a triple", []float64{1, 2, 3, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1}, [][]int{{0, 1, 2}}},
		{"a pair, and one without effect", []float64{1, 1, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1}, [][]int{{0, 1}, {2}}},
	} {
		random := parttest.Seeded(1)
		b, y := mat.NewDense(9, 3, parttest.Normals(random, 27)), parttest.Normals(random, 9)
		z, misfit, inverse := ordinary(t, b, y)
		var a mat.Dense
		a.Mul(b, mat.NewDense(3, 5, c.mix))
		x := make([]float64, 5)
		for k, v := range z {
			x[slices.Index(c.mix[5*k:], 1)] = v
		}
		fit := NewFit(regression(t, &a, parttest.Fit(y, 1), x), nil)
		if fit.Rank != 3 || !slices.EqualFunc(fit.Undetermined, c.sets, slices.Equal) || !fit.Open(make([]float64, 5)) {
			t.Errorf("%s: rank %d, and the sets %v", c.name, fit.Rank, fit.Undetermined)
		}
		for j, got := range deviations(fit) {
			if k := slices.Index(vec.Row(slices.Collect(slices.Chunk(c.mix, 5)), j), 1); !slices.Contains(slices.Concat(c.sets...), j) {
				parttest.Near(t, c.name, 1e-8, []float64{got}, math.Sqrt(misfit/6*inverse.At(k, k)))
			} else if !math.IsNaN(got) {
				t.Errorf("%s: variable %d has the deviation %g", c.name, j, got)
			}
		}
	}
}

// TestWhatHoldsThePoint observes each of three variables twice, so that the misfit has the curvature 4.
func TestWhatHoldsThePoint(t *testing.T) {
	a := mat.NewDense(7, 3, []float64{1, 0, 0, 1, 0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 1, 0, 0, 1, 1, 1, 1})
	for _, c := range []struct {
		spec       string
		sum        []goal.Interval
		multiplier float64
		x, want    []float64 // the minimum, and the diagonal of the inverse of the curvature
	}{
		{"l2:4", nil, 0, []float64{0.5, 1, 1.5}, []float64{1. / 8, 1. / 8, 1. / 8}},
		{"l1:6", nil, 0, []float64{0, 0.5, 1.5}, []float64{0, 0.25, 0.25}},
		{"box:lower=0,upper=2.5", nil, 0, []float64{1, 2, 2.5}, []float64{0.25, 0.25, 0}},
		{"affine:a=[1,1,1],b=3", nil, 0, []float64{0, 1, 2}, []float64{1. / 6, 1. / 6, 1. / 6}},
		{"tv:5", nil, 0, []float64{2, 2, 2}, []float64{1. / 12, 1. / 12, 1. / 12}},
		{"nonneg", []goal.Interval{parttest.AtMost(4.5)}, 2, []float64{0.5, 1.5, 2.5}, []float64{1. / 6, 1. / 6, 1. / 6}},
		{"nonneg", []goal.Interval{parttest.AtMost(7)}, 0, []float64{1, 2, 3}, []float64{0.25, 0.25, 0.25}},
		{"nonneg", []goal.Interval{parttest.Exactly(6), parttest.Exactly(6)}, 0, []float64{1, 2, 3}, []float64{1. / 6, 1. / 6, 1. / 6}},
	} {
		g := parttest.Fit([]float64{0, 2, 1, 3, 2, 4}, 1)
		for _, v := range c.sum {
			g.Constraints = append(g.Constraints, goal.Constraint{Output: 6, Interval: v})
		}
		l := regression(t, a, g, c.x, c.spec)
		l.Multipliers = vec.Filled(len(c.sum), c.multiplier)
		analysis := Analyse(l.Problem())
		got := []float64{analysis.Spread([]float64{1, 0, 0}), analysis.Spread([]float64{0, 1, 0}), analysis.Spread([]float64{0, 0, 1})}
		parttest.Near(t, fmt.Sprint(c.spec, c.sum), 1e-5, got, c.want...)
	}
}

// TestHuberScatter fits one level to the data.
func TestHuberScatter(t *testing.T) {
	calm := []float64{-0.9, -0.6, -0.5, -0.2, -0.1, 0.1, 0.2, 0.5, 0.6, 0.9} // Σr² = 2.94
	for _, c := range []struct {
		name        string
		more        []float64
		level, want float64
	}{
		{"all within the limit", nil, 0, math.Sqrt(2.94 / 9 / 10)},
		// Σψ² = 2.94 + 2·1.5², the mean of ψ′ is 5/6, and K = 1 + 1/12·1/5.
		{"two beyond it", []float64{-2, 2.2}, 0, (1 + 1./60) * math.Sqrt(7.44/11/12) * 6 / 5},
		// It shifts the level by 1.5/10, and leaves the error that of the others.
		{"an outlier", []float64{40}, 0.15, math.Sqrt(2.94 / 9 / 10)},
		{"a wild one", []float64{4e9}, 0.15, math.Sqrt(2.94 / 9 / 10)},
	} {
		y := slices.Concat(calm, c.more)
		g := parttest.Fit(vec.Scaled(3, y), 3)
		g.Huber = 1.5
		fit := NewFit(regression(t, mat.NewDense(len(y), 1, vec.Filled(len(y), 3)), g, []float64{c.level}), nil)
		parttest.Near(t, c.name, 1e-9, deviations(fit), c.want)
	}
}

// The posterior covariance is (JᵀJ/s² + Σ⁻¹)⁻¹, also where J is singular or x is at a bound.
func TestPosterior(t *testing.T) {
	// The data see x₀ + x₁ and x₂, and s² = 4/(4 − 2).
	a, y := mat.NewDense(4, 3, []float64{1, 1, 0, 1, 1, 0, 0, 0, 1, 0, 0, 1}), []float64{3, 5, 0, 2}
	var want mat.Dense
	if err := want.Inverse(mat.NewDense(3, 3, []float64{1 + 1, 1, 0, 1, 1 + 0.25, 0, 0, 0, 1})); err != nil {
		t.Fatal(err)
	}
	fit := NewFit(regression(t, a, parttest.Fit(y, 1), []float64{1, 3, 1}, "box:lower=0,upper=4,on=1", "box:lower=0,upper=8,on=2"), nil)
	posterior, prior := fit.Posterior()
	if !slices.Equal(prior, []float64{1, 2, math.Inf(1)}) || fit.Undetermined == nil || posterior.Undetermined != nil {
		t.Errorf("priors %v; undetermined are %v before, and %v after", prior, fit.Undetermined, posterior.Undetermined)
	}
	each := []float64{math.Sqrt(want.At(0, 0)), math.Sqrt(want.At(1, 1)), 1}
	parttest.Near(t, "variables", 1e-9, deviations(posterior), each...)
	parttest.Near(t, "their sum", 1e-9, []float64{posterior.Deviation([]float64{1, 1, 1})}, math.Sqrt(mat.Sum(&want)))

	posterior, _ = NewFit(regression(t, a, parttest.Fit(y, 1), []float64{0, 4, 1}, "box:lower=0,upper=4,on=1", "box:lower=0,upper=8,on=2"), nil).Posterior()
	parttest.Near(t, "at a bound", 1e-9, deviations(posterior), each...)
}

func TestBlurredVariablesMayAbsorbTheScatter(t *testing.T) {
	for _, c := range []struct{ m, rank int }{{4, 4}, {5, 5}, {9, 1}} {
		const n = 5
		random := parttest.Seeded(1)
		l := regression(t, mat.NewDense(c.m, n, parttest.Normals(random, c.m*n)), parttest.Fit(parttest.Normals(random, c.m), 1), make([]float64, n))
		l.Errors = append(vec.Filled(n-1, 0.5), 0)
		if fit := NewFit(l, nil); fit.Rank != c.rank || (fit.Variance == 2) != (c.rank == c.m) {
			t.Errorf("%d observations: rank %d, variance %g", c.m, fit.Rank, fit.Variance)
		}
	}
}

func TestAKnownAnalysisServesOnlyItsOwnWeights(t *testing.T) {
	y := []float64{1, 2, 3, 2, 5}
	for huber, serves := range map[float64]bool{0: true, 1: false} {
		g := parttest.Fit(y, 1)
		g.Huber = huber
		l := regression(t, mat.NewDense(len(y), 1, vec.Filled(len(y), 1)), g, []float64{2.5})
		known := Analyse(l.Problem())
		got, want := NewFit(l, known), NewFit(l, nil)
		if (got.Analysis == known) != serves || got.Deviation([]float64{1}) != want.Deviation([]float64{1}) {
			t.Errorf("huber %g: used again: %v, with the deviation %g", huber, got.Analysis == known, got.Deviation([]float64{1}))
		}
	}
}
