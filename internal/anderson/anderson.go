// Package anderson is Anderson's acceleration of a fixed-point iteration, with
// safeguards for the nonsmooth maps of ADMM.
package anderson

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// firstReach limits a jump, in plain steps, until jumps have proved good.
const firstReach = 30

// An Accelerator speeds up the iteration w ← w + r(w). It goes to the combination
// of the points so far whose residual would be least if r were affine.
type Accelerator struct {
	Weights []float64 // of the residual's norm
	// Firm says that w + r is firmly nonexpansive in that norm. Every residual
	// then points toward the fixed point, so a jump against it is wrong.
	Firm bool

	dr, dw [][]float64 // orthonormal changes of r, and the changes of w + r that go with them
	used   int

	r, plain []float64 // at the last good point: the weighted residual, and w + r
	least    float64   // the least norm of a residual since the reset
	jumped   bool      // the last step was more than the plain one
	reach    float64   // the longest jump, in plain steps; it grows with success
}

// New returns an Accelerator for n unknowns, which remembers that many steps.
// Set its Weights, and Reset it, before the first Step.
func New(n, memory int) *Accelerator {
	a := &Accelerator{Weights: make([]float64, n), r: make([]float64, n), plain: make([]float64, n)}
	for range min(n, memory) {
		a.dr, a.dw = append(a.dr, make([]float64, n)), append(a.dw, make([]float64, n))
	}
	return a
}

// Reset forgets all steps, as it must when the iteration changes.
func (a *Accelerator) Reset() {
	a.used, a.least, a.reach, a.jumped = 0, math.Inf(1), firstReach, false
}

// Retreat sets w to the plain step from the last good point, which is never worse.
func (a *Accelerator) Retreat(w []float64) {
	copy(w, a.plain)
	a.Reset()
}

// Step moves w, whose residual is r. It changes r.
func (a *Accelerator) Step(w, r []float64) {
	floats.Add(w, r)
	floats.Mul(r, a.Weights)
	norm := floats.Norm(r, 2)
	if a.jumped && !(norm <= 2*a.least) {
		a.Retreat(w)
		return
	}
	if norm > 1.001*a.least {
		a.reach = firstReach
	}
	drifting := a.least <= math.MaxFloat64 && a.remember(w, r, norm)
	a.least = min(a.least, norm)
	copy(a.r, r)
	copy(a.plain, w)

	jump := r // its content is saved
	if drifting {
		floats.DivTo(jump, a.r, a.Weights)
	} else {
		clear(jump)
		for j := range a.used {
			floats.AddScaled(jump, -floats.Dot(a.r, a.dr[j]), a.dw[j])
		}
	}
	const astray = 0.5 // leaves room for a spiral, whose center is at a right angle
	if a.Firm && a.cosine(jump, a.r) < -astray {
		floats.DivTo(jump, a.r, a.Weights)
		drifting, a.used = true, 0
	}
	var length float64
	for k, weight := range a.Weights {
		length += jump[k] * weight * jump[k] * weight
	}
	length, share := math.Sqrt(length), 1.0
	if a.jumped = length > 0; a.jumped && (drifting || length > a.reach*norm) {
		share = a.reach * norm / length
		a.reach = min(8*a.reach, 1e12)
	}
	floats.AddScaled(w, share, jump)
}

// cosine returns that of the angle between a change of w and a weighted residual.
func (a *Accelerator) cosine(dw, r []float64) float64 {
	var dot, squares float64
	for k, weight := range a.Weights {
		dot += dw[k] * weight * r[k]
		squares += dw[k] * weight * dw[k] * weight
	}
	return dot / math.Sqrt(squares) / floats.Norm(r, 2)
}

// remember adds the last change to the memory, which is emptied when it is
// full or the change tells nothing new. It reports a drift: r stayed the same,
// as it does while a multiplier travels to its place.
func (a *Accelerator) remember(plain, r []float64, norm float64) (drifting bool) {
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
	if !(after > 1e-7*before && 1/after <= math.MaxFloat64) {
		a.used = 0
		return false
	}
	floats.Scale(1/after, dr)
	floats.Scale(1/after, dw)
	a.used++
	return false
}
