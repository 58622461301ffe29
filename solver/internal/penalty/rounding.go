package penalty

import (
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Quantised reports whether the black box sees x with fewer digits than a float64 has.
func (h *Penalty) Quantised() bool { return h.round != nil }

// Round returns the value v of variable i as its format shows it.
func (h *Penalty) Round(i int, v float64) float64 {
	if h.round == nil {
		return v
	}
	return h.round(i, v)
}

// Place returns what the black box is given for the value v of variable i.
func (h *Penalty) Place(i int, v float64) float64 {
	return min(max(h.Round(i, v), h.Lower[i]), h.Upper[i])
}

// Written returns x as the black box is to see it, and as the iterate is to be
// kept: the same, unless that would leave the domain of h.
func (h *Penalty) Written(x []float64) (kept, sent []float64) {
	sent = make([]float64, len(x))
	for i, v := range x {
		sent[i] = h.Place(i, v)
	}
	if h.round == nil || vec.Finite(h.Value(sent)) {
		return sent, sent
	}
	return slices.Clone(x), sent
}

// UsableStep returns the step nearest to the given one that the format of
// variable i can show at x, and that fits between its bounds on at least one side.
func (h *Penalty) UsableStep(i int, x, step float64) float64 {
	const (
		fewestBits = 4 * vec.Epsilon // of x, so that half the step still changes it
		leastStep  = 1e-300          // keeps clear of subnormal numbers
	)
	room := max(h.Upper[i]-x, x-h.Lower[i])
	step = max(step, fewestBits*math.Abs(x), leastStep)
	for step < room && (h.Round(i, x+step) == x || h.Round(i, x-step) == x) {
		// A format with an exponent shows steps down to the spacing at x, and
		// one without may be far coarser, so search geometrically.
		step *= 2
	}
	return min(step, room)
}

// writableFrom returns the first value of variable i that can be written, going
// from v in the direction of sign.
func (h *Penalty) writableFrom(i int, v, sign float64) float64 {
	if !vec.Finite(v) {
		return v
	}
	// The shift starts below the format's spacing, and grows too slowly to skip a value.
	const firstShare, growth = 0.25, 1.5
	w := h.Round(i, v)
	for shift := max(firstShare*math.Abs(w-v), math.SmallestNonzeroFloat64); (w-v)*sign < 0 && vec.Finite(shift); shift *= growth {
		w = h.Round(i, v+sign*shift)
	}
	return w
}
