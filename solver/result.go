package solver

// Status says why a run stopped.
type Status string

// The reasons for a run to stop.
const (
	Converged   Status = "converged"   // the tolerance is met, on a gradient measured in every variable
	Target      Status = "target"      // F reached Settings.Target
	NoiseLimit  Status = "noise-limit" // f is too rough to show further progress
	Stalled     Status = "stalled"     // no step helps, and stationarity is not shown
	MaxEvals    Status = "max-evals"   // the budget is too small for another step
	MaxIter     Status = "max-iter"    // Settings.MaxIter iterations are done
	MaxTime     Status = "max-time"    // the context's deadline passed
	Flat        Status = "flat"        // f does not respond to x
	Failed      Status = "failed"      // the black box cannot be used
	Interrupted Status = "interrupted" // the context was cancelled
)

// Result is the best iterate of a run, and why the run stopped.
type Result struct {
	Status  Status
	Message string // the reason in plain words, and what to try

	X    []float64
	F, H float64 // f(X) and h(X); F is NaN if not even the start has a value

	Evaluations int // calls of f, retries included
	Failures    int // points without a value
	Iterations  int
}

// Iteration describes one iterate. Its slices are valid during the call of Observe only.
type Iteration struct {
	K           int // 0 for the start
	X           []float64
	F, H        float64
	Gradient    []float64 // the estimate at the previous iterate; nil for the start
	Step        float64   // the accepted multiple t of the model's step
	Distance    float64   // from the previous iterate, in the Euclidean norm
	Measured    int       // the variables that the gradient was measured in
	Noise       float64   // the absolute error of f that the method allows for
	Evaluations int       // so far
}
