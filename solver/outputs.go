package solver

import "context"

// Simulator evaluates a black box that gives a vector of outputs.
type Simulator interface {
	// Simulate is BlackBox.Evaluate for vectors. All points with a value have
	// the same number of outputs. The solver may keep each Y, and never changes it.
	Simulate(ctx context.Context, b Batch, limit int, out []Response) (calls int, err error)
}

// Response is the outputs at a point, or the reason that there are none. An
// output without a role may be NaN.
type Response struct {
	Y   []float64
	Err error
}

// OutputFunc is a Simulator in this process. It may change x, but not keep it,
// and returns a new slice each time.
type OutputFunc func(x []float64) ([]float64, error)

// Simulate calls f at each point in turn.
func (f OutputFunc) Simulate(ctx context.Context, b Batch, _ int, out []Response) (int, error) {
	return b.each(ctx, func(k int, x []float64) { out[k].Y, out[k].Err = f(x) })
}

// Roles say what the outputs of a Simulator mean. Outputs count from 0.
//
// f is the Objective's output, or else the misfit of the Observations, or else 0.
type Roles struct {
	Objective    *Objective
	Observations []Observation
	Constraints  []Constraint

	// Huber is the scaled residual r beyond which an observation costs
	// 2·Huber·|r| − Huber² and not r². The default is plain squares.
	Huber float64
	// Misfit, if positive, has all penalties of h scaled by one factor so that
	// f ends at this value.
	Misfit float64

	// Forecasts are outputs whose values and errors a fit is to give. They need no other role.
	Forecasts []int
}

// Objective is the output that is f.
type Objective struct {
	Output   int
	Maximize bool // the run maximises f − h, and Settings.Target is a value of that
}

// Relation compares an output with a value.
type Relation int

// The relations.
const (
	Equal Relation = iota
	AtMost
	AtLeast
)

// Observation adds ((y − Value)/Sigma)² to the misfit f, where y is its output.
type Observation struct {
	Output   int
	Value    float64
	Sigma    float64  // default 1
	Relation Relation // unless Equal, y costs nothing while it keeps the relation to Value
	Penalty  bool     // it is prior knowledge and no measurement, and so adds to h, not to f
	Derived  bool     // y follows from x alone, so its change does not show that the black box responds
}

// Constraint is a limit on an output.
type Constraint struct {
	Name     string // for messages
	Output   int
	Relation Relation
	Limit    float64
	// Tolerance is how far the limit may be missed. The default is 1e-6·|Limit|
	// or, if Limit is 0, what a change of x by 1e-6 of its size does to the output. It is never less
	// than the output's noise.
	Tolerance float64
	// Strict allows an inequality no tolerance at all.
	Strict bool
}
