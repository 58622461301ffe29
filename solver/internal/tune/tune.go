// Package tune marks the constants of the model of outputs that are still being measured.
package tune

// K returns v.
func K(_ string, v float64) float64 { return v }

// Log does nothing.
func Log(string, ...any) {}
