package solver

import "github.com/zopn/zopn-host/solver/internal/goal"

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
	Infeasible  Status = "infeasible"  // no point meets the constraints, and the violation cannot be lowered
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

	Rank    Rank
	Outputs []float64 // what Problem.Y gave at X
	Mean    *Mean     // for a random f
	Fit     *Fit      // for Roles.Observations

	Violation   float64           // the most by which a constraint is broken at X
	Constraints []ConstraintState // one for each of Roles.Constraints

	Alternatives []Alternative // with discrete variables, the next best assignments that were tried
}

// Rank orders the points of a problem: feasible first, and then by merit.
type Rank struct {
	// Infeasibility is 0 if every constraint is met within its tolerance, and
	// otherwise grows with their violation.
	Infeasibility float64
	// Merit is less for a better point. Mostly it is F; it is h − f for a
	// maximum, and goes by the mean for a random f.
	Merit float64
}

// Better reports whether r is better than s. Any rank is better than one with a NaN.
func (r Rank) Better(s Rank) bool { return goal.Rank(r).Better(goal.Rank(s)) }

// Mean is an unbiased estimate of the mean of a random f, and its standard error.
type Mean struct{ Value, Error float64 }

// Fit says how well the observations determine X. Its lists are in the order of X.
type Fit struct {
	// StandardErrors are the roots of the diagonal of s²(JᵀJ)⁻¹. NaN marks a
	// variable that is fixed, pinned by h, Undetermined or Imprecise. It is nil if all are Withheld.
	StandardErrors []float64
	// Withheld says why there are no StandardErrors at all, and is "" if there are.
	Withheld string
	// Correlation has NaN where StandardErrors has. It is nil above 200 variables.
	Correlation [][]float64
	// FreeCorrelation then stands in for it, if no more than that are Free: neither fixed nor tied.
	FreeCorrelation [][]float64
	Free            []int
	// Undetermined lists the sets of variables that the data cannot tell apart.
	// A set of one is a variable that the data do not respond to, unless it is Imprecise.
	Undetermined [][]int
	// Imprecise lists the variables whose slopes the noise leaves too uncertain for a standard error.
	Imprecise []int

	// Jacobian has the slopes of all outputs in each variable, and nil for one that
	// cannot move. If StandardErrors are Withheld it is from an earlier point, as is
	// what follows from it below, or it is nil.
	Jacobian [][]float64
	// Sensitivities are the root mean square change of the scaled residuals for
	// a change of each variable by its own size, and NaN if that was not measured.
	Sensitivities []float64
	// Narrowing is each variable's deviation after the fit over that before, if
	// its bounds are a prior of ±2σ. It is NaN without two bounds.
	Narrowing []float64

	Forecasts []Forecast // one for each of Roles.Forecasts
	// BoundsAsPrior says that the data leave a direction open, so that the error of some forecast rests on that prior.
	BoundsAsPrior bool

	DegreesOfFreedom int     // m − p: the observations that count, less the rank of J
	ReducedChiSquare float64 // f/(m − p), or 1 if m = p. It is s², but for Huber's loss
	RegFactor        float64 // with Roles.Misfit, the factor on the penalties; Result.H includes it
}

// Forecast is an output at the result. An error that cannot be given is NaN.
type Forecast struct {
	Value         float64
	StandardError float64 // the root of gᵀCg, for its slopes g and the covariance C of the variables
	PriorError    float64 // the same, with only the bounds as a prior
}

// ConstraintState describes a constraint at the result.
type ConstraintState struct {
	Value  float64 // of its output
	Met    bool    // within its tolerance
	Active bool
	// Sensitivity is the change of the optimal objective for a unit rise of the
	// limit. It is 0 for an inactive constraint, and NaN if it is not known.
	Sensitivity float64
	Tolerance   float64 // by which the limit could be missed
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

	Rank      Rank
	Outputs   []float64 // what Problem.Y gave at X
	Violation float64   // the most by which a constraint is broken at X
}
