package trustregion

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/qp"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// gaussNewton is a merit that is a sum of squares, linearised at a candidate.
type gaussNewton struct {
	*region
	m       goal.Merit
	from    candidate
	columns [][]float64
	p       qp.Problem
}

// levenbergMarquardt minimises a merit that is a sum of squares, plus h. It
// takes Gauss-Newton steps on the surrogate, with a damping ½μ‖s‖² that keeps
// them in the trust region.
func (r *region) levenbergMarquardt(m goal.Merit) candidate {
	const (
		mostRounds, budget = 8, 5e6 // for a large problem, further rounds cost more time than they save trials
		settled            = 1e-3   // a round that adds this share to the gain is the last
	)
	c, first, mu := r.here, r.here, 0.0
	start, rounds := r.merit(m, c), r.rounds(mostRounds, budget)
	for round := range rounds {
		g := &gaussNewton{region: r, m: m, from: c, columns: r.columns(c)}
		g.p = g.linearised(c.rows)
		var next candidate
		mu, next = g.toBoundary(mu)
		solved := next.solved
		next = g.descend(next, mu, rounds > 1)
		next.solved = solved
		value := r.merit(m, next)
		gain := r.merit(m, c) - value
		if !(gain > 0) {
			c.solved = solved || round > 0 && c.solved
			break
		}
		if round == 0 {
			first = next
		} else if floats.Distance(next.s, first.s, 2) > floats.Norm(first.s, 2) {
			break // the quadratic term has taken over, and may lead to a root that only the surrogate has
		}
		if c = next; round > 0 && gain < settled*min(start-value, math.Abs(value)) {
			break
		}
	}
	return c
}

// linearised returns the subproblem with the slopes at g.from, and the given rows there.
func (g *gaussNewton) linearised(rows []float64) qp.Problem {
	p := qp.Problem{X: g.from.w, H: g.penalty(g.vars), Lower: g.lower, Upper: g.upper}
	p.R, p.C = goal.LeastSquares(g.goal.Squares(g.m, rows), g.columns)
	g.addEdges(&p, g.from)
	if g.m.Restoring {
		// Where the violation cannot be removed, its curvature is that of the rows themselves.
		root := convexRoot(g.surrogate.Combined(g.goal.Slopes(g.m, rows, nil)).Hessian(g.from.s, g.vars), g.units)
		p.R, p.C = append(p.R, root...), append(p.C, make([]float64, len(root))...)
		// The squares outweigh h so far that only its domain counts.
		const outweigh, leastResidual = 1e4, 1e-8
		factor := outweigh * math.Sqrt(1+math.Abs(g.from.h)) / max(math.Sqrt(g.merit(g.m, g.from)), leastResidual)
		floats.Scale(factor, p.C)
		for _, row := range p.R {
			floats.Scale(factor, row)
		}
	}
	return p
}

// solve solves p with ½μ‖s‖² + ½ν‖s − from.s‖² added, both in widths.
func (g *gaussNewton) solve(p qp.Problem, mu, nu float64) candidate {
	p.G, p.Damping = make([]float64, len(g.vars)), make([]float64, len(g.vars))
	for j, width := range g.widths {
		p.G[j], p.Damping[j] = mu*(g.from.w[j]-g.here.w[j])/(width*width), (mu+nu)/(width*width)
	}
	if len(g.vars) > mostDirect {
		return g.at(g.solveIteratively(p))
	}
	g.warm = qp.Solve(p, g.warm)
	return g.at(g.warm)
}

// descend returns next if the surrogate is lower there. Otherwise it shortens
// the step until it is, with second-order corrections if those are affordable.
func (g *gaussNewton) descend(next candidate, mu float64, correct bool) candidate {
	const (
		mostCuts, cut, stiffer = 12, 0.6, 4
		rounding               = 100 * vec.Epsilon // of a sum of many squares; no shorter step would show a fall
		// A correction that is long beside its step is no second-order term.
		corrections, mostCorrection = 2, 0.5
	)
	value, nu := g.merit(g.m, g.from), 0.0
	falls := func() bool { return g.merit(g.m, next) <= value+rounding*math.Abs(value) }
	for range mostCuts {
		straight, length := next, floats.Distance(next.s, g.from.s, 2)
		for k := 0; correct && k < corrections && !falls(); k++ {
			rows := slices.Clone(next.rows)
			for j, column := range g.columns {
				floats.AddScaled(rows, g.from.w[j]-next.w[j], column)
			}
			corrected := g.solve(g.linearised(rows), mu, nu)
			if floats.Distance(corrected.s, straight.s, 2) > mostCorrection*length {
				break
			}
			next = corrected
		}
		if falls() {
			break
		}
		for nu, next = max(nu, mu), straight; floats.Distance(next.s, g.from.s, 2) > cut*length && nu < math.MaxFloat64/stiffer; {
			nu = max(stiffer*nu, g.curvature(g.from, next))
			next = g.solve(g.p, mu, nu)
		}
	}
	return next
}

// curvature returns that of the squares along the move from a to b, in widths.
func (g *gaussNewton) curvature(a, b candidate) (sum float64) {
	d, length := vec.Difference(b.w, a.w), floats.Norm(g.move(a, b), 2)
	for _, row := range g.p.R {
		change := floats.Dot(row, d) / length
		sum += change * change
	}
	return sum
}

// leastDamping returns the μ that keeps the subproblem definite, and changes nothing else.
func (g *gaussNewton) leastDamping() float64 {
	// As shares of the trace: a direct solver works with the root of the curvature, and an iterative one does not.
	const direct, iterative, tiny = 1e-18, 1e-10, 1e-100
	var trace float64
	for _, row := range g.p.R {
		for j, v := range row {
			trace += (v * g.widths[j]) * (v * g.widths[j])
		}
	}
	if trace == 0 {
		trace = max(math.Abs(g.from.h), floats.Dot(g.p.C, g.p.C), tiny)
	}
	if g.h.Separable() && len(g.vars) <= mostDirect {
		return direct * trace
	}
	return iterative * trace
}

// toBoundary returns the least μ with which the step is in the trust region, and
// that step. guess is an earlier μ, or 0.
func (g *gaussNewton) toBoundary(guess float64) (float64, candidate) {
	const (
		slack, mostTries = 0.1, 30 // the radius is no more than a rough guess itself
		easing           = 4       // of μ, while the step is a little too short
		// A new μ keeps these shares of the bracket, in logarithms, from its low and its high end.
		aboveLow, belowHigh = 0.3, 0.1
	)
	least := g.leastDamping()
	mu, inside := max(guess, least), g.from
	low, high, lowLength := 0.0, math.Inf(1), 0.0
	for range mostTries {
		next := g.solve(g.p, mu, 0)
		length := g.length(next)
		if length > (1+slack)*g.radius {
			low, lowLength = mu, length
		} else if high, inside = mu, next; length >= (1-slack)*g.radius || mu == least {
			break
		}
		// 1/length is about linear in μ.
		switch {
		case low == 0 && length < g.radius/2:
			mu = least
		case low == 0:
			mu = max(mu/easing, least)
		case math.IsInf(high, 1):
			mu += max(mu, (mu+g.curvature(g.here, next))*(length/g.radius-1))
		case high < (1+slack/2)*low:
			return high, inside
		default:
			share := (1/g.radius - 1/lowLength) / (1/g.length(inside) - 1/lowLength)
			mu = min(max(low+share*(high-low), low*math.Pow(high/low, aboveLow)), high*math.Pow(low/high, belowHigh))
		}
	}
	return min(high, mu), inside
}
