package sampling

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/zopn/zopn-host/solver/internal/oracle"
)

// Mean is an estimate of the mean of f at a point, and its standard error.
type Mean struct{ Value, Error float64 }

// FewDraws is the fewest that give a usable standard error: it is then good to a quarter.
const FewDraws = 8

// Reserve returns how many of so many evaluations go to the mean at the result.
func Reserve(evaluations int) int {
	const (
		oneIn = 16  // the error falls only with the root of this share
		most  = 200 // for 7% of the noise
		small = 4   // a small budget keeps three quarters for the search
	)
	return min(max(evaluations/oneIn, FewDraws), most, evaluations/small)
}

// Measure draws f at p up to m times more, and returns p with the first of these
// values. Their mean is unbiased, as they had no part in the choice of p. With
// too few to show a scatter, the given noise stands in for it.
func Measure(o *oracle.Oracle, p oracle.Point, m int, noise float64) (oracle.Point, Mean, error) {
	values, err := draw(o, p.Sent, min(m, o.Left()))
	if len(values) == 0 {
		return p, Mean{p.F, noise}, err
	}
	p.Value = values[0]
	f := numbers(values)
	mean, deviation := stat.MeanStdDev(f, nil)
	if slices.Min(f) == slices.Max(f) {
		deviation = noise
	} else if len(f) < FewDraws {
		deviation = max(deviation, noise)
	}
	return p, Mean{mean, deviation / math.Sqrt(float64(len(f)))}, nil
}

// draw evaluates x m times in one batch, and returns the values that did not fail.
func draw(o *oracle.Oracle, x []float64, m int) ([]oracle.Value, error) {
	if m < 1 {
		return nil, nil
	}
	values, err := o.Evaluate(oracle.Batch{Base: x, Offsets: make([]int, m+1)})
	return slices.DeleteFunc(values, func(v oracle.Value) bool { return math.IsNaN(v.F) }), err
}

func numbers(values []oracle.Value) []float64 {
	f := make([]float64, len(values))
	for k, v := range values {
		f[k] = v.F
	}
	return f
}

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
