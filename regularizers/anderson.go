package regularizers

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const firstReach = 30

// An anderson speeds up the iteration w ← w + r(w). It goes to the combination
// of the points so far whose residual would be least if r were affine.
type anderson struct {
	weights []float64 // of the residual's norm

	dr, dw [][]float64 // orthonormal changes of r, and the changes of w + r that go with them
	used   int

	r, plain []float64 // at the last good point: the weighted residual, and w + r
	least    float64   // the least norm of a residual since the reset
	jumped   bool      // the last step was more than the plain one
	reach    float64   // the longest jump, in plain steps; it grows with success
}

func newAnderson(n int) *anderson {
	a := &anderson{weights: make([]float64, n), r: make([]float64, n), plain: make([]float64, n)}
	// A long memory pays on small problems, and costs too much on large ones.
	for range min(n, 20, 4+1_000_000/n) {
		a.dr, a.dw = append(a.dr, make([]float64, n)), append(a.dw, make([]float64, n))
	}
	return a
}

func (a *anderson) reset() {
	a.used, a.least, a.reach, a.jumped = 0, math.Inf(1), firstReach, false
}

// retreat sets w to the plain step from the last good point, which is never worse.
func (a *anderson) retreat(w []float64) {
	copy(w, a.plain)
	a.reset()
}

// step moves w, whose residual is r. It changes r.
func (a *anderson) step(w, r []float64) {
	floats.Add(w, r)
	floats.Mul(r, a.weights)
	norm := floats.Norm(r, 2)
	if a.jumped && !(norm <= 2*a.least) {
		a.retreat(w)
		return
	}
	if norm > 1.001*a.least {
		a.reach = firstReach
	}
	drifting := finite(a.least) && a.remember(w, r, norm)
	a.least = min(a.least, norm)
	copy(a.r, r)
	copy(a.plain, w)

	jump := r // its content is saved
	if drifting {
		floats.DivTo(jump, a.r, a.weights)
	} else {
		clear(jump)
		for j := range a.used {
			floats.AddScaled(jump, -floats.Dot(a.r, a.dr[j]), a.dw[j])
		}
	}
	var length float64
	for k, weight := range a.weights {
		length += jump[k] * weight * jump[k] * weight
	}
	length, share := math.Sqrt(length), 1.0
	if a.jumped = length > 0; a.jumped && (drifting || length > a.reach*norm) {
		share = a.reach * norm / length
		a.reach = min(8*a.reach, 1e12)
	}
	floats.AddScaled(w, share, jump)
}

// remember adds the last change to the memory, which is emptied when it is
// full or the change tells nothing new. It reports a drift: r stayed the same,
// as it does while a multiplier travels to its place.
func (a *anderson) remember(plain, r []float64, norm float64) (drifting bool) {
	a.used %= len(a.dr)
	dr, dw := floats.SubTo(a.dr[a.used], r, a.r), floats.SubTo(a.dw[a.used], plain, a.plain)
	before := floats.Norm(dr, 2)
	if before < 1e-10*norm {
		a.used = 0
		return true
	}
	for j := range a.used {
		share := floats.Dot(dr, a.dr[j])
		floats.AddScaled(dr, -share, a.dr[j])
		floats.AddScaled(dw, -share, a.dw[j])
	}
	after := floats.Norm(dr, 2)
	if !(after > 1e-7*before && finite(1/after)) {
		a.used = 0
		return false
	}
	floats.Scale(1/after, dr)
	floats.Scale(1/after, dw)
	a.used++
	return false
}
