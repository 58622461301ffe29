package run

import "github.com/zopn/zopn-host/host/internal/blackbox"

// Settings are the resolved settings of a run: all that is needed to repeat it
// from any directory.
type Settings struct {
	Box      blackbox.Spec
	Workers  int
	Launcher string
	Retries  int

	Names        []string
	X0           []float64 // as given, before any projection
	Lower, Upper []float64 // nil for none
	Regs         []string
	RegFiles     map[string][][]float64 // the rows of each @FILE in Regs

	Method, Gradient, Hessian string
	Radius                    string // "", a number, or "superlinear"
	C1, C2, Beta, Gamma, Step float64
	Seed                      uint64
	Noise                     float64
	Scale                     []float64

	MaxEvals, MaxIter int
	MaxSeconds        float64
	Tol, Target       *float64
}
