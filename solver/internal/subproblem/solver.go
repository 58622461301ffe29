package subproblem

import (
	"math"

	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Solver solves the subproblems of one matrix by the method that suits h: the
// active-set method if h is separable, and else FISTA with restarts.
type Solver struct {
	Operator
	diagonal []float64
	fista    *FISTA // built when first needed
}

// NewSolver returns the Solver for H, of which diagonal is a good preconditioner.
func NewSolver(hessian Operator, diagonal []float64) *Solver {
	return &Solver{Operator: hessian, diagonal: diagonal}
}

// InverseMul sets dst to H⁻¹v, as nearly as the inexactness test needs it.
func (s *Solver) InverseMul(dst, v []float64) {
	const tolerance = 1e-6
	inverse := make([]float64, len(v))
	for j, d := range s.diagonal {
		inverse[j] = 1 / d
	}
	conjugateGradients(dst, v, inverse, s.Mul, tolerance)
}

// Solve minimises gᵀd + dᵀHd/(2t) + h(x + d).
func (s *Solver) Solve(p *Problem, t float64) Step {
	if p.H.Separable() || len(p.Vars) == 0 {
		return ActiveSet(p, s, s.diagonal, t)
	}
	if s.fista == nil {
		metric := s.diagonal
		if !p.H.Scalable() {
			metric = vec.Filled(len(metric), 1)
		}
		v := vec.Generic(len(metric))
		for j := range v {
			v[j] /= math.Sqrt(metric[j])
		}
		s.fista = &FISTA{Metric: metric, Norm: SpectralNorm(s, metric, v), Restart: true}
	}
	return s.fista.Solve(p, s, t)
}
