package problem

import "math"

// Loss says what the prediction z of a row with the label y costs.
type Loss struct {
	Name   string // as the libsvm plugin calls it
	Convex bool

	mean  bool                      // f is the mean of the terms, and not their sum
	terms func(dst, z, y []float64) // takes slices, since a call costs more than a square
	slope func(z, y float64) float64
}

// The paper's losses. All but Squares need the labels ±1.
var (
	// Squares is (z − y)²/2.
	Squares = Loss{
		Name: "squares", Convex: true,
		terms: func(dst, z, y []float64) {
			for r := range dst {
				dst[r] = (z[r] - y[r]) * (z[r] - y[r]) / 2
			}
		},
		slope: func(z, y float64) float64 { return z - y },
	}
	// Logistic is log(1 + exp(−yz)).
	Logistic = ofMargin("logistic", true,
		func(m float64) float64 { return max(-m, 0) + math.Log1p(math.Exp(-math.Abs(m))) },
		func(m float64) float64 { return -falling(m) })
	// Sigmoid is 1/(1 + exp(yz)).
	Sigmoid = ofMargin("sigmoid", false, falling, fallingSlope)
	// Tanh is 1 − tanh(yz).
	Tanh = ofMargin("tanh", false,
		func(m float64) float64 { return 1 - math.Tanh(m) },
		func(m float64) float64 { return 4 * fallingSlope(2*m) })
)

// ofMargin returns the mean of a function of the margin yz.
func ofMargin(name string, convex bool, value, slope func(m float64) float64) Loss {
	return Loss{
		Name: name, Convex: convex, mean: true,
		terms: func(dst, z, y []float64) {
			for r := range dst {
				dst[r] = value(y[r] * z[r])
			}
		},
		slope: func(z, y float64) float64 { return y * slope(y*z) },
	}
}

func falling(m float64) float64 { return 1 / (1 + math.Exp(m)) }

func fallingSlope(m float64) float64 {
	s := falling(math.Abs(m))
	return s * (s - 1)
}

// divisor returns what the sum of that many terms is divided by.
func (l Loss) divisor(rows int) float64 {
	if l.mean {
		return float64(rows)
	}
	return 1
}
