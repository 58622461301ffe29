package ending

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/zopn/zopn-host/solver/internal/oracle"
)

// Mean is an estimate of the mean of f at a point, and its standard error.
type Mean struct{ Value, Error float64 }

// fewDraws is the fewest that give a usable standard error: it is then good to a quarter.
const fewDraws = 8

// reserve returns how many of so many evaluations go to the mean at the result.
func reserve(evaluations int) int {
	const (
		oneIn = 16  // the error falls only with the root of this share
		most  = 200 // for 7% of the noise
		small = 4   // a small budget keeps three quarters for the search
	)
	return min(max(evaluations/oneIn, fewDraws), most, evaluations/small)
}

// draws returns the number of evaluations for the mean at the result.
func draws(o *oracle.Oracle, averaged bool) int {
	if !averaged {
		return fewDraws
	}
	// In proportion to the search, as if that had been given twice what it took.
	return max(reserve(2*o.Calls), 2*fewDraws)
}

// measureMean draws f at p up to m times more, and returns p with the first of these
// values. Their mean is unbiased, as they had no part in the choice of p. With
// too few to show a scatter, the given noise stands in for it.
func measureMean(o *oracle.Oracle, p oracle.Point, m int, noise float64) (oracle.Point, Mean, error) {
	values, err := draw(o, p.Sent, min(m, o.Left()))
	if len(values) == 0 {
		return p, Mean{p.F, noise}, err
	}
	p.Value = values[0]
	f := oracle.Numbers(values)
	mean, deviation := stat.MeanStdDev(f, nil)
	if slices.Min(f) == slices.Max(f) {
		deviation = noise
	} else if len(f) < fewDraws {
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
