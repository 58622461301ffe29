package trust

import (
	"math"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/penalty"
	"github.com/zopn/zopn-host/solver/internal/qp"
	"github.com/zopn/zopn-host/solver/internal/tune"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// chart is the coordinates w in which the outputs are modelled: x itself, or
// its logarithm. A displacement s is the change of w from the current point, in units.
type chart struct {
	h      *penalty.Penalty
	log    []bool
	x      []float64 // the current point
	origin []float64 // its w
	unit   []float64
	width  []float64
}

// logarithms returns the variables that are better modelled in logarithms: those
// of a fit that bounds keep positive over a wide range, and that h leaves alone.
func logarithms(f *frame.Frame, fit bool) []bool {
	log := make([]bool, len(f.At.X))
	if !f.H.Separable() || !fit && tune.K("dlog", 0) == 0 || f.Given != nil {
		return log
	}
	for _, i := range f.H.Movable {
		lower, upper := f.H.Lower[i], f.H.Upper[i]
		if f.H.IsLog(i) || !(lower > 0 && upper > tune.K("logrange", 3)*lower) {
			continue
		}
		slope, curvature, end := f.H.Piece(i, lower, true)
		log[i] = slope == 0 && curvature == 0 && end == upper
	}
	return log
}

func newChart(f *frame.Frame, log []bool, units []float64) *chart {
	c := &chart{h: f.H, log: log, x: f.At.X, origin: make([]float64, len(log)), unit: make([]float64, len(log))}
	for i, x := range f.At.X {
		c.origin[i], c.unit[i] = c.w(i, x), units[i]
		if log[i] {
			c.unit[i] = min(units[i]/x, 1) * tune.K("logunit", 1)
		} else if f.H.IsLog(i) {
			c.unit[i] *= tune.K("logunit", 1)
		}
	}
	return c
}

func (c *chart) balance(response []float64, design bool) {
	var ref, count float64
	v := make([]float64, len(response))
	for i, r := range response {
		if r > 0 {
			v[i] = r * c.perUnit(i, c.x[i])
			ref, count = ref+math.Pow(v[i], tune.K("refp", 1)), count+1
		}
	}
	ref = math.Pow(ref/count, 1/tune.K("refp", 1))
	c.width = append([]float64(nil), c.unit...)
	ka, ta := tune.K("ka", 0.7), tune.K("ta", 0.5)
	if design {
		ka, ta = tune.K("dka", 0), tune.K("dta", 0)
	}
	for i := range v {
		if v[i] > 0 {
			c.unit[i] *= min(math.Pow(ref/v[i], ka), tune.K("kcap", 10))
			c.width[i] *= min(math.Pow(ref/v[i], ta), tune.K("tcap", 1))
		}
	}
}

func (c *chart) w(i int, x float64) float64 {
	if c.log[i] {
		return math.Log(x)
	}
	return x
}

// perUnit returns dx/ds for variable i at x.
func (c *chart) perUnit(i int, x float64) float64 {
	if c.log[i] {
		return c.unit[i] * x
	}
	return c.unit[i]
}

// displacement returns the s of the point x.
func (c *chart) displacement(x []float64) []float64 {
	s := make([]float64, len(x))
	for i, v := range x {
		s[i] = (c.w(i, v) - c.origin[i]) / c.unit[i]
	}
	return s
}

// point returns the current point with vars moved to w. Bounds stay exact.
func (c *chart) point(vars []int, w []float64) []float64 {
	x := append([]float64(nil), c.x...)
	for j, i := range vars {
		switch {
		case !c.log[i]:
			x[i] = w[j]
		case w[j] <= math.Log(c.h.Lower[i]):
			x[i] = c.h.Lower[i]
		case w[j] >= math.Log(c.h.Upper[i]):
			x[i] = c.h.Upper[i]
		case w[j] != c.origin[i]:
			x[i] = min(max(math.Exp(w[j]), c.h.Lower[i]), c.h.Upper[i])
		}
	}
	return x
}

// penalty returns h as a function of the w of vars. With flat set, only its domain counts.
func (c *chart) penalty(vars []int) qp.Penalty {
	if !c.h.Separable() {
		return qp.Penalty{
			Value:      func(w []float64) float64 { return c.h.Value(c.point(vars, w)) },
			Prox:       c.h.PartialProx(c.x, vars),
			EqualSteps: !c.h.Scalable(),
		}
	}
	return qp.Penalty{Piece: func(j int, w float64, up bool) (slope, curvature, end float64) {
		i := vars[j]
		if !c.log[i] {
			return c.h.Piece(i, w, up)
		}
		switch lower, upper := math.Log(c.h.Lower[i]), math.Log(c.h.Upper[i]); {
		case up && w >= upper:
			return math.Inf(1), 0, w
		case up:
			return 0, 0, upper
		case w <= lower:
			return math.Inf(-1), 0, w
		default:
			return 0, 0, lower
		}
	}}
}

var _ = vec.Finite
