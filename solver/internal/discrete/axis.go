package discrete

import (
	"math"

	"github.com/zopn/zopn-host/internal/allowed"
	"github.com/zopn/zopn-host/internal/decade"
	"github.com/zopn/zopn-host/solver/internal/penalty"
)

// axis is one variable. The oracle has it as z, which may be a logarithm, and the model as t.
type axis struct {
	set          *allowed.Set // nil for a continuous variable
	log          bool         // z is the log10 of the value
	decades      bool         // t is the log10 of z, for a catalog that spans decades
	positive     bool         // t is z, which the model may take by its logarithm
	lower, upper float64      // in t
	size         float64      // typical of z, by the start
}

func newAxis(h *penalty.Penalty, i int, set *allowed.Set, size float64) axis {
	a := axis{set: set, log: h.IsLog(i), lower: h.Lower[i], upper: h.Upper[i], size: size}
	if set != nil {
		a.lower, a.upper = a.z(set.First), a.z(set.Last)
	}
	a.positive = !a.log && a.lower > 0 && h.Separable() && level(h, i)
	if set != nil && a.positive && a.upper > 10*a.lower {
		// The middle of such a catalog lies nearer to the geometric mean of its ends than to their mean.
		middle := (set.At((set.First+set.Last)/2) + set.At((set.First+set.Last+1)/2)) / 2
		if middle-math.Sqrt(a.lower*a.upper) < (a.lower+a.upper)/2-middle {
			a.decades, a.positive, a.lower, a.upper = true, false, math.Log10(a.lower), math.Log10(a.upper)
		}
	}
	return a
}

// level reports whether a separable h is constant between the bounds of variable i.
func level(h *penalty.Penalty, i int) bool {
	slope, curvature, end := h.Piece(i, max(h.Lower[i], -math.MaxFloat64), true)
	return slope == 0 && curvature == 0 && end >= h.Upper[i]
}

// z returns allowed value j.
func (a *axis) z(j int64) float64 {
	if a.log {
		return decade.Log(a.set.At(j))
	}
	return a.set.At(j)
}

// index returns the number of the allowed value that is nearest to z.
func (a *axis) index(z float64) int64 {
	if a.log {
		z = math.Pow(10, z)
	}
	return a.set.Nearest(z)
}

func (a *axis) round(z float64) float64 { return a.z(a.index(z)) }

func (a *axis) t(z float64) float64 {
	if a.decades {
		return math.Log10(z)
	}
	return z
}

// from is the inverse of t.
func (a *axis) from(t float64) float64 {
	if a.decades {
		return math.Pow(10, t)
	}
	return t
}

// near returns the value that lies so many places from z, or else the end.
func (a *axis) near(z float64, places int64) float64 {
	return a.z(min(max(a.index(z)+places, a.set.First), a.set.Last))
}

// gap returns the distance in t from z to the farther of its neighbours.
func (a *axis) gap(z float64) float64 {
	return max(a.t(a.near(z, 1))-a.t(z), a.t(z)-a.t(a.near(z, -1)))
}

// unit returns the change of t over which the outputs may bend, near z. It goes by
// the bounds, unless they are so wide that they tell nothing, and then by the size of z.
func (a *axis) unit(z float64) float64 {
	const (
		ofRange, ofSize, ofGap = 0.25, 10, 4
		wide                   = 100 // times the size
	)
	size, gap := max(math.Abs(z), a.size), 0.0
	switch {
	case a.log || a.decades:
		size = 0.5
	case a.lower > 0 || a.upper < 0: // z cannot be passing through 0
		size = math.Abs(z)
	}
	if a.set != nil {
		gap = a.gap(z)
	}
	if size = max(size, ofGap*gap); a.upper-a.lower < wide*size {
		size = min(ofRange*(a.upper-a.lower), ofSize*size)
	}
	return max(size, gap)
}
