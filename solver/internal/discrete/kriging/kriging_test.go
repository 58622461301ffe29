package kriging

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// sample fits so many random points of f, which is 0 at the centre.
func sample(count int, f func(s []float64, random *rand.Rand) []float64) *Model {
	random := rand.New(rand.NewPCG(1, 2))
	var points, values [][]float64
	for range count {
		s := []float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
		points, values = append(points, s), append(values, f(s, random))
	}
	return Fit(points, values, 0)
}

func TestAQuadraticIsRecoveredBesideARoughOutput(t *testing.T) {
	m := sample(25, func(s []float64, random *rand.Rand) []float64 {
		return []float64{2*s[0] - s[2] + 3*s[0]*s[1] + s[2]*s[2], random.NormFloat64(), 0}
	})
	s := []float64{0.5, -1, 2}
	y, slopes := m.At(s), m.Slopes(s, 1)
	if math.Abs(y[0]-1.5) > 0.01 || y[2] != 0 || math.Abs(slopes[0][0]-1.5) > 0.01 || math.Abs(slopes[1][0]-3) > 0.01 {
		t.Errorf("the values are %v, and the slopes %v", y, slopes)
	}
	if h := m.Hessian(s, 0, []float64{2, 0, 1}); !mat.EqualApprox(h, mat.NewSymDense(3, []float64{0, 6, 0, 6, 0, 0, 0, 0, 4}), 0.05) {
		t.Errorf("the Hessian is %v", mat.Formatted(h))
	}
	if d := m.Doubt(make([]float64, 3), s).Each(); d[0] > 0.01 || d[1] < 0.1 || d[2] != 0 {
		t.Errorf("the deviations are %v", d)
	}
}

func TestDoubtIsOfTheSizeOfTheErrors(t *testing.T) {
	f := func(s []float64, _ *rand.Rand) []float64 {
		return []float64{math.Sin(s[0]+s[1]/2) + math.Expm1(s[2]/2)}
	}
	m, random := sample(30, f), rand.New(rand.NewPCG(3, 4))
	const trials = 200
	var sum float64
	for range trials {
		s := []float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
		sum += math.Abs(m.At(s)[0]-f(s, nil)[0]) / m.Doubt(make([]float64, 3), s).Of([]float64{1})
	}
	if mean := sum / trials; mean < 0.25 || mean > 2.5 {
		t.Errorf("an error is %.2g deviations on average", mean)
	}
}
