package averaging

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

// Scatter estimates the noise from repeated draws at one iterate after another.
type Scatter struct{ Recent, Lasting Squares }

// Squares is a sum of squared deviations, and its degrees of freedom.
type Squares struct{ Sum, Freedom float64 }

func (s Squares) with(f []float64, keep float64) Squares {
	freedom := float64(len(f) - 1)
	return Squares{keep*s.Sum + freedom*stat.Variance(f, nil), keep*s.Freedom + freedom}
}

func (s Squares) variance() float64 { return s.Sum / s.Freedom }

// with returns s with the draws f at a point where the mean has fallen by gain.
// The noise often falls with f, by orders of magnitude, so old draws must not linger.
func (s Scatter) with(f []float64, gain float64) Scatter {
	const (
		recent, lasting = 0.5, 0.95 // the weights of the past, in a round without a gain
		quieter         = 8         // a ratio of the two variances that is seldom chance
	)
	if len(f) < 2 {
		return s
	}
	keep := 1.0
	if gain > 0 {
		keep = math.Pow(1+gain/s.deviation(), -2)
	}
	s = Scatter{s.Recent.with(f, recent*keep), s.Lasting.with(f, lasting*keep)}
	if s.Recent.variance() < s.Lasting.variance()/quieter {
		s.Lasting.Sum /= 2
	}
	return s
}

func (s Scatter) deviation() float64 { return math.Sqrt(s.Lasting.variance()) }
