// Package tolerance has the defaults of --tol. The solver stops by them, and a
// resume must know them to tell whether a new --tol asks for more.
package tolerance

const (
	// Default is the share of F that the default method leaves.
	Default = 1e-10
	// Paper is the length of a step at which the paper's methods stop.
	Paper = 1e-6
	// Design is loose beside Default, since a design converges fast at its end.
	Design = 1e-8
)

// Fit stops within 0.3% of a standard error, as if there were at least 100 observations.
func Fit(observations int) float64 {
	const share, fewest = 1e-5, 100
	return share / float64(max(observations, fewest))
}
