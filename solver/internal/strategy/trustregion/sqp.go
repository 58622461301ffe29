package trustregion

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/qp"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// sqp is sequential quadratic programming on the surrogate, within a box.
type sqp struct {
	*region
	m            goal.Merit
	radius       float64
	lower, upper []float64
	limits       []goal.Interval
	bands        []float64 // by which the limits are widened
	multipliers  []float64
	nu           float64     // a damping of each move, once they oscillate
	root         [][]float64 // of the Lagrangian's curvature
}

// constrained minimises the surrogate's objective within its constraints.
// Constraints that cannot be met within the radius are relaxed by a common
// share. If that leaves nothing of them, the step only lowers their violation.
func (r *region) constrained(factor, radius float64) solution {
	const (
		lastly    = 0.1 // the last point, which meets the constraints best, is taken unless another gains this share more
		shrinking = 4   // of the box, while the surrogate is too curved for a descent
		shortest  = 1e-7
	)
	s := &sqp{region: r, m: goal.Merit{Factor: factor}, radius: radius, lower: slices.Clone(r.lower), upper: slices.Clone(r.upper)}
	for j, w := range r.here.w {
		s.lower[j], s.upper[j] = max(s.lower[j], w-radius*r.widths[j]), min(s.upper[j], w+radius*r.widths[j])
	}
	path := s.run()
	if path == nil {
		return r.restore(factor)
	}
	best := path[len(path)-1]
	s.m.Weights = s.weights(best)
	start := r.merit(s.m, r.here)
	for _, c := range slices.Backward(path) {
		if value := r.merit(s.m, c); value < r.merit(s.m, best)-lastly*(start-value) {
			best = c
		}
	}
	if length := r.length(best); !(r.merit(s.m, best) < start+r.noise(s.m, s.multipliers)) && length > shortest {
		return r.constrained(factor, length/shrinking)
	}
	return solution{best, s.m, s.multipliers}
}

// run returns the iterates, or nil if the violation can hardly be lowered with all constraints in step.
func (s *sqp) run() (path []candidate) {
	const (
		mostRounds, budget = 10, 3e8
		curvatureBudget    = 1e6  // later rounds keep the curvature, which costs far more than the slopes
		hopeless           = 0.98 // the share of the violation that would remain
		leeway             = 0.1  // of what could be removed; it leaves the objective some room
		settled            = 1e-4 // a move of this share of the step is the last
		// A move that undoes this share of the last shows that the quadratic has too
		// little curvature. The damping then starts at a share of the slope, and grows.
		undoing, firstDamping, stiffer = 0.5, 0.1, 3
	)
	s.bands = s.slack()
	if s.relax(0); s.steepest && s.goal.Infeasibility(s.problem.At.Y, s.model.allowances) == 0 {
		s.relax(1)
	}
	if s.multipliers = s.model.Multipliers; s.multipliers == nil {
		s.multipliers = make([]float64, len(s.limits))
	}
	if s.warm.Y == nil { // the constraints that held the last step are likely to hold this one
		s.warm = qp.Solution{Y: s.here.w, Multipliers: s.multipliers}
	}
	c, last := s.here, make([]float64, len(s.vars))
	for round := range s.rounds(mostRounds, budget) {
		if round < s.rounds(mostRounds, curvatureBudget) {
			s.renewCurvature(c)
		}
		p, slope := s.program(c)
		q := qp.Solve(p, s.warm)
		if round == 0 && q.Theta > 0 {
			switch {
			case s.goal.Infeasibility(s.problem.At.Y, s.model.allowances) == 0:
				s.relax(1) // the tolerance allows what cannot be helped
			case q.Theta > hopeless:
				return nil
			default:
				s.relax(q.Theta + leeway*(1-q.Theta))
			}
			p, _ = s.program(c)
			q = qp.Solve(p, q)
		}
		if s.warm = q; q.Theta == 0 || round == 0 {
			s.multipliers = q.Multipliers[:len(s.limits)]
		}
		next := s.at(q)
		move := s.move(c, next)
		if floats.Dot(move, last) < -undoing*floats.Dot(last, last) {
			s.nu = max(stiffer*s.nu, firstDamping*slope/s.radius)
		}
		if path, c, last = append(path, next), next, move; floats.Norm(move, math.Inf(1)) <= settled*s.length(c) {
			break
		}
	}
	return path
}

// restore returns the step that lowers the violation most, whatever becomes of the objective.
func (r *region) restore(factor float64) solution {
	merit := goal.Merit{Factor: factor, Restoring: true}
	for _, a := range r.model.allowances {
		merit.Units = append(merit.Units, a.Unit)
	}
	return solution{r.levenbergMarquardt(merit), merit, nil}
}

// slack returns how far each constraint is let go. One that is met and has no slope is left out.
// One whose gradient depends on those of the equalities would, with the errors of both, take
// away a direction that is in truth free, and so gets a band as wide as those errors.
func (s *sqp) slack() []float64 {
	const deviations = 3
	g, columns := s.goal, s.columns(s.here)
	slopes, errors := g.Constrained(s.outputs.Slopes), g.Constrained(s.outputs.SlopeErrors)
	bands, order := make([]float64, len(slopes)), vec.Indices(len(slopes))
	equality := func(k int) bool { return g.Constraints[k].Low == g.Constraints[k].High }
	blur := func(k int) float64 {
		if !equality(k) {
			return math.Inf(1)
		}
		return errors[k] / slopes[k]
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(blur(a), blur(b)) })
	var basis [][]float64
	var blurs []float64 // of its vectors
	for _, k := range order {
		if slopes[k] == 0 || s.model.edge(k) != nil {
			if math.Abs(g.Constraints[k].Excess(g.Constrained(s.rows)[k])) <= s.model.allowances[k].Tolerance {
				bands[k] = math.Inf(1)
			}
			continue
		}
		normal := vec.Product(vec.Row(columns, len(g.Observations)+k), s.widths)
		spurious := floats.Norm(normal, 2) * errors[k] / slopes[k]
		for l, q := range basis {
			along := floats.Dot(normal, q)
			floats.AddScaled(normal, -along, q)
			spurious = math.Hypot(spurious, along*blurs[l])
		}
		switch rest := floats.Norm(normal, 2); {
		case basis != nil && rest <= deviations*spurious:
			bands[k] = deviations * spurious * s.radius * math.Sqrt(float64(len(normal)))
		case equality(k) && rest > 0:
			basis, blurs = append(basis, vec.Scaled(1/rest, normal)), append(blurs, spurious/rest)
		}
	}
	return bands
}

// relax sets the limits to the constraints' own, moved by a share of their violation here.
func (s *sqp) relax(share float64) {
	s.limits = make([]goal.Interval, len(s.goal.Constraints))
	for k, y := range s.goal.Constrained(s.rows) {
		c := s.goal.Constraints[k].Interval
		shift := share * c.Excess(y)
		band := s.bands[k] - (1-share)*s.model.allowances[k].Margin
		if c.Excess(y) == 0 { // a point that is inside need go no further in
			band = max(band, -min(y-c.Low, c.High-y))
		}
		s.limits[k] = goal.Interval{Low: c.Low + shift - band, High: c.High + shift + band}
	}
}

// room returns how far each constraint's row may change from its value at c.
func (s *sqp) room(c candidate) (lo, hi []float64) {
	for k, y := range s.goal.Constrained(c.rows) {
		lo, hi = append(lo, s.limits[k].Low-y), append(hi, s.limits[k].High-y)
	}
	return lo, hi
}

func (s *sqp) renewCurvature(c candidate) {
	lagrangian := s.goal.Slopes(s.m, c.rows, s.multipliers)
	clear(lagrangian[:len(s.goal.Observations)]) // the squares have their own curvature
	s.root = convexRoot(s.surrogate.Combined(lagrangian).Hessian(c.s, s.vars), s.units)
}

// program returns the quadratic program at c, and how much the objective changes over a width.
func (s *sqp) program(c candidate) (p qp.Problem, slope float64) {
	const leastDamping = 1e-6 // of that slope: it picks the shortest of equally good steps
	n, columns, observed := len(s.vars), s.columns(c), len(s.goal.Observations)
	p = qp.Problem{X: c.w, G: make([]float64, n), Damping: make([]float64, n), H: s.penalty(s.vars), Lower: s.lower, Upper: s.upper}
	p.Lo, p.Hi = s.room(c)
	for k := range s.limits {
		p.A = append(p.A, vec.Row(columns, observed+k))
	}
	s.addEdges(&p, c)
	if s.goal.Sign != 0 {
		p.G = vec.Row(columns, len(c.rows)-1)
	}

	p.R, p.C = goal.LeastSquares(s.goal.Squares(s.m, c.rows), columns)
	p.R, p.C = append(p.R, s.root...), append(p.C, make([]float64, len(s.root))...)

	objective := s.goal.Slopes(s.m, c.rows, nil)
	for j, column := range columns {
		slope = math.Hypot(slope, floats.Dot(objective, column)*s.widths[j])
	}
	slope = cmp.Or(max(slope, math.Abs(c.h)), 1)
	mu := leastDamping * slope / max(s.radius, 1)
	if s.steepest {
		mu = slope
	}
	for j, width := range s.widths {
		p.G[j] += mu * (c.w[j] - s.here.w[j]) / (width * width)
		p.Damping[j] = (mu + s.nu) / (width * width)
	}
	return p, slope
}

// weights returns those of the l1 merit function, with which the step to c is a descent.
func (s *sqp) weights(c candidate) []float64 {
	const (
		margin = 1.5    // over the multipliers, below which the merit would prefer a violation
		least  = 0.03   // of the greatest: a constraint without a multiplier must not be broken for nothing
		most   = 30     // likewise: a multiplier from far away must not be remembered for long
		tiny   = 1e-100 // where there is no objective at all
	)
	weights, rowWeights := make([]float64, len(s.limits)), s.goal.Constrained(s.outputs.Weights)
	rise := s.merit(s.m, c) - s.merit(s.m, s.here)
	greatest := max(math.Abs(rise), tiny) // in the units of the objective
	for k, lambda := range s.multipliers {
		weights[k] = margin * math.Abs(lambda)
		if worth := weights[k] / rowWeights[k]; vec.Finite(worth) {
			greatest = max(greatest, worth)
		}
	}
	for k := range weights {
		unit := greatest * cmp.Or(rowWeights[k], 1)
		if last := s.model.Merit.Weights; last != nil {
			weights[k] = max(weights[k], min((weights[k]+last[k])/2, most*unit)) // Powell's rule, against cycling
		}
		weights[k] = max(weights[k], least*unit)
	}
	m := goal.Merit{Factor: s.m.Factor, Weights: weights}
	if fall := s.merit(m, s.here) - s.merit(m, c) + rise; fall > 0 && margin*rise > fall {
		floats.Scale(margin*rise/fall, weights)
	}
	return weights
}
