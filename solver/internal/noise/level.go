// Package noise finds out how large the error of f is.
package noise

import "github.com/zopn/zopn-host/solver/internal/vec"

// Visible is how many times the noise a difference must be to count as seen.
// The noise itself is only known to a factor of about 3.
const Visible = 10

// Roughness is the relative error from which the textbook step √ε·x leaves a
// difference fewer than four good digits.
const Roughness = 1e4 * vec.Epsilon

// Level is what is known of the error in f. Printed digits and rounding make an
// error that is proportional to |f|, so that is assumed until a floor shows.
type Level struct {
	Given    float64 // by the user
	Measured float64 // 0 if only the last bit of f is rounded
	Where    float64 // |f| at that measurement
	Ripple   float64 // the height of ripples, which short lines miss, as a fraction of |f|
	Absolute bool    // the error has failed to shrink with |f|
	Flickers bool    // f is a count or the like, and goes up and down between points that all but coincide
}

// Rippled returns l for an f that has ripples of the given height where |f| is absF.
func (l Level) Rippled(height, absF float64) Level {
	return Level{Measured: height, Where: absF, Ripple: height / absF, Flickers: l.Flickers}
}

// At returns the absolute error where |f| is absF.
func (l Level) At(absF float64) float64 {
	level := l.Measured
	switch {
	case l.Given > 0:
		level = l.Given
	case !l.Absolute && l.Where > 0:
		level *= absF / l.Where
	}
	return max(level, vec.Epsilon*absF)
}

// Rough reports whether the error is too large for the textbook step of a difference.
func (l Level) Rough(absF float64) bool { return l.At(absF) > Roughness*absF }

// Outdated reports whether |f| has moved too far to trust the proportion.
func (l Level) Outdated(absF float64) bool {
	// A floor under a falling f shows soon enough in failed steps, so a fall may go further.
	const fall, rise = 1e3, 1e2
	return l.Given == 0 && !l.Absolute && l.Rough(l.Where) && (absF < l.Where/fall || absF > l.Where*rise)
}

// after returns l once the error has been measured where |f| is absF.
func (l Level) after(measured, absF float64) Level {
	floored := l.Rough(l.Where) && absF < l.Where && measured > Visible*l.At(absF)
	return Level{Measured: max(measured, l.Ripple*absF), Where: absF, Ripple: l.Ripple, Absolute: l.Absolute || floored, Flickers: l.Flickers}
}
