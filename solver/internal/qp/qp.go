// Package qp solves the dense subproblems that give the steps of fits and
// designs: a convex quadratic plus h, within a box and linear constraints.
//
// A separable h is solved directly, by the dual active-set method of Goldfarb
// and Idnani on orthogonal factors. Any other h is solved by ADMM, between its
// prox and that method.
package qp

import (
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/penalty"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Problem is to find the y that, with d = y − X, minimises
//
//	Gᵀd + ½‖R d − C‖² + ½ Σ Dampingᵢ dᵢ² + H(y)
//
// subject to Lower ≤ y ≤ Upper and Lo ≤ A d ≤ Hi. Only X and Damping are
// required. Limits may be infinite, and nil limits are. Solve changes none of it.
type Problem struct {
	X       []float64 // in the domain of H, and within Lower and Upper
	G       []float64
	R       [][]float64 // any number of rows; leading zeros in them save time
	C       []float64
	Damping []float64 // positive, however small
	H       Penalty

	Lower, Upper []float64
	A            [][]float64 // the rows, which may be dependent
	Lo, Hi       []float64
}

// Penalty is a convex function h. Its zero value is h = 0.
type Penalty struct {
	// Piece is set if h is separable, and nothing else is needed then. It is
	// regularizers.Sum.Piece.
	Piece func(j int, y float64, up bool) (slope, curvature, end float64)

	// Value returns h(y), which is +Inf outside the domain.
	Value func(y []float64) float64
	// Prox replaces y by the z that minimises h(z) + Σ (zᵢ − yᵢ)²/(2 stepsᵢ).
	Prox func(y, steps []float64)
	// EqualSteps says that Prox takes no others.
	EqualSteps bool
}

// Over returns h as a function of vars, with the other variables at x.
func Over(h *penalty.Penalty, x []float64, vars []int) Penalty {
	if h.Separable() {
		return Penalty{Piece: func(j int, y float64, up bool) (slope, curvature, end float64) { return h.Piece(vars[j], y, up) }}
	}
	value := func(y []float64) float64 {
		all := slices.Clone(x)
		for j, i := range vars {
			all[i] = y[j]
		}
		return h.Value(all)
	}
	return Penalty{Value: value, Prox: h.PartialProx(x, vars), EqualSteps: !h.Scalable()}
}

// Solution is the answer to a Problem, and a warm start for a similar one.
type Solution struct {
	// Y is in the box and in the domain of h, even if it is not Solved. Its
	// zeros, bounds and plateaus are exact.
	Y []float64
	// Multipliers has a λ for each row, so that Aᵀλ cancels the gradient. It is
	// positive at Hi, negative at Lo, and exactly 0 for a row that is not active.
	Multipliers []float64
	// Theta is 0 if the rows can be met. Otherwise each limit that d = 0 violates
	// has been relaxed by this share of its violation: the least that will do,
	// plus at most 1% of min(Theta, 1 − Theta).
	Theta float64
	// Solved is false if an iteration reached its cap, or the data are not finite.
	Solved bool

	// Subgradient of h at Y, and ADMM's penalty Rho, are set unless h is separable.
	Subgradient []float64
	Rho         float64
}

// Solve returns the solution of p. warm is that of a problem with the same
// variables and rows, or else the zero Solution. It changes only the speed, the
// rounding and the margin in Theta.
func Solve(p Problem, warm Solution) Solution {
	n, m := len(p.X), len(p.A)
	p.G, p.C = orAll(p.G, n, 0), orAll(p.C, len(p.R), 0)
	p.Lower, p.Upper = orAll(p.Lower, n, -inf), orAll(p.Upper, n, inf)
	p.Lo, p.Hi = orAll(p.Lo, m, -inf), orAll(p.Hi, m, inf)
	if len(warm.Y) != n || len(warm.Multipliers) != m {
		warm = Solution{Y: p.X, Multipliers: make([]float64, m)}
	}
	var s Solution
	switch {
	case n == 0 || !p.isFinite():
	case p.H.Piece != nil || p.H.Prox == nil:
		s = solveSeparable(p, warm)
	default:
		s = solveCoupled(p, warm)
	}
	if s.Y == nil || !vec.AllFinite(s.Y) || !vec.AllFinite(s.Multipliers) {
		return Solution{Y: slices.Clone(p.X), Multipliers: make([]float64, m), Solved: n == 0}
	}
	return s
}

func (p *Problem) isFinite() bool {
	for _, v := range slices.Concat(p.R, p.A, [][]float64{p.X, p.G, p.C, p.Damping}) {
		if !vec.AllFinite(v) {
			return false
		}
	}
	return !slices.ContainsFunc(slices.Concat(p.Lower, p.Upper, p.Lo, p.Hi), math.IsNaN)
}

// withMargin returns a little more than the least feasible θ. At that itself
// the feasible set is a point or a face, and the multipliers are unbounded.
func withMargin(theta float64) float64 {
	const share, least = 0.01, 1e-9
	return min(theta+share*min(theta, 1-theta)+least, 1)
}

var inf = math.Inf(1)

func orAll(v []float64, n int, otherwise float64) []float64 {
	if v == nil {
		return vec.Filled(n, otherwise)
	}
	return v
}

func clamp(x, lower, upper float64) float64 { return min(max(x, lower), upper) }

// matrix returns zeros, in one allocation.
func matrix(rows, cols int) [][]float64 { return vec.NewMatrix(rows, cols).Slices() }

// widened returns copies of rows, with zeros added up to the given length.
func widened(rows [][]float64, cols int) [][]float64 {
	m := matrix(len(rows), cols)
	for i, row := range rows {
		copy(m[i], row)
	}
	return m
}
