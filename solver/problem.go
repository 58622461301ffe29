package solver

import "context"

// Problem is the task: minimise F(x) + H(x), starting from X0.
type Problem struct {
	F  BlackBox
	H  Regularizer // nil means h = 0
	X0 []float64   // projected onto the domain of H if it lies outside

	// Round, if set, gives the value that the black box sees when variable i
	// is v, as when v is written with few digits. It must be monotone in v and
	// idempotent. The black box then receives rounded values only.
	Round func(i int, v float64) float64

	// Y takes the place of F for a black box with several outputs, and Roles
	// say what they mean.
	Y     Simulator
	Roles Roles

	// Log marks the variables that are positive and span decades. H is then a
	// function of their log10, as regularizers.Space.Log makes it. All else
	// stays in natural units. nil marks none.
	Log []bool
	// Ties make variables follow others. To H, a follower stays at its start.
	Ties []Tie
}

// Tie keeps x[Child] at the ratio to x[Parent] that they have in X0.
type Tie struct{ Child, Parent int }

// Start returns the first point that the black box will be given. It ignores
// Roles, so that a caller can learn the outputs there before assigning them.
func (p Problem) Start() ([]float64, error) {
	h, err := newPenalty(p)
	if err != nil {
		return nil, err
	}
	return h.locate(h.project(p.X0)).sent, nil
}

// Regularizer is a convex function with a proximal operator. A
// *regularizers.Sum is one.
//
// If it also has the method Bounds of that type, the black box is never called
// outside them. If it has ScaledProx, variables may differ widely in size.
type Regularizer interface {
	// Value returns h(x), which is +Inf outside the domain.
	Value(x []float64) float64
	// Prox sets dst to the minimiser of h(y) + ‖y − v‖²/(2 step). With a
	// step of 0 that is the projection onto the domain.
	Prox(dst, v []float64, step float64)
}

// BlackBox evaluates f.
type BlackBox interface {
	// Evaluate sets out[k] for each point k of b, and returns how often it
	// called f. That may exceed b.Len(), for retries, but never limit. An error
	// ends the run; a point without a value is an Outcome instead.
	Evaluate(ctx context.Context, b Batch, limit int, out []Outcome) (calls int, err error)
}

// Outcome is the value of f at a point, or the reason that there is none.
type Outcome struct {
	F   float64
	Err error
}

// Func is a BlackBox in this process. It may change x, but not keep it.
type Func func(x []float64) (float64, error)

// Evaluate calls f at each point in turn.
func (f Func) Evaluate(ctx context.Context, b Batch, _ int, out []Outcome) (int, error) {
	return b.each(ctx, func(k int, x []float64) { out[k].F, out[k].Err = f(x) })
}
