package trust

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/qp"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
	"github.com/zopn/zopn-host/solver/internal/tune"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// region is the minimisation of the surrogate within one trust region.
type region struct {
	*Model
	vars         []int
	units        []float64 // of vars
	widths       []float64
	radius       float64
	lower, upper []float64 // on w
	here         candidate
	warm         qp.Solution
}

// candidate is a point of the region.
type candidate struct {
	w       []float64 // of the region's variables
	x, s    []float64
	rows    []float64 // as the surrogate has them
	h       float64
	solved  bool
	limited bool // by the trust region
}

// Solve implements model.Model. t is a factor on the radius.
func (m *Model) Solve(p *subproblem.Problem, t float64) subproblem.Step {
	r := m.newRegion(p, t*m.Radius)
	s := solution{candidate: r.here, merit: goal.Merit{Factor: m.Merit.Factor}}
	switch {
	case len(r.vars) == 0:
	case m.goal.Misfit > 0:
		s = r.atMisfit()
	default:
		s = r.minimise(1)
	}
	d := subproblem.Step{
		From: p.At, X: s.x, T: t, Solved: s.solved, Limited: m.size(s.s) > 0.8*t*m.Radius, Length: m.size(s.s),
		Merit: s.merit, Multipliers: s.multipliers, Value: r.merit(s.merit, r.here),
	}
	d.Phi = r.merit(s.merit, s.candidate) - d.Value
	d.Noise, d.Pointless = r.noise(s.merit, s.multipliers)
	if m.goal.Misfit > 0 {
		f, _ := m.goal.Split(s.rows)
		if d.Unsettled = math.Abs(f-p.At.F) > max(goal.MisfitTolerance/10*f, m.f.Noise()); d.Unsettled {
			d.Pointless = 0
		}
	}
	return d
}

func (m *Model) newRegion(p *subproblem.Problem, radius float64) *region {
	r := &region{Model: m, vars: p.Vars, units: vec.Gather(m.unit, p.Vars), widths: vec.Gather(m.width, p.Vars), radius: radius}
	w := vec.Gather(m.origin, p.Vars)
	r.here = candidate{w: w, x: p.At.X, s: make([]float64, len(p.At.X)), rows: m.rows, h: m.h.Value(p.At.X), solved: true}
	r.lower, r.upper = vec.Filled(len(w), math.Inf(-1)), vec.Filled(len(w), math.Inf(1))
	for j, i := range p.Vars {
		if len(m.goal.Constraints) > 0 {
			r.lower[j], r.upper[j] = w[j]-radius*r.widths[j], w[j]+radius*r.widths[j]
		}
		if side := float64(p.Blocked[i]) * m.perUnit(i, p.At.X[i]); side > 0 {
			r.upper[j] = w[j]
		} else if side < 0 {
			r.lower[j] = w[j]
		}
	}
	return r
}

// minimise returns the best point for the given factor on the penalties.
func (r *region) minimise(factor float64) solution {
	if len(r.goal.Constraints) > 0 {
		return r.constrained(factor)
	}
	merit := goal.Merit{Factor: factor}
	return solution{r.levenbergMarquardt(merit), merit, nil}
}

func (r *region) at(w []float64) candidate {
	c := candidate{w: w, x: r.point(r.vars, w), s: make([]float64, len(r.x))}
	for j, i := range r.vars {
		c.s[i] = (w[j] - r.origin[i]) / r.units[j]
	}
	c.rows, c.h = r.surrogate.At(c.s), r.h.Value(c.x)
	return c
}

func (r *region) merit(m goal.Merit, c candidate) float64 { return r.goal.Merit(m, c.rows, c.h) }

// columns returns the slopes of the rows at c, with respect to w.
func (r *region) columns(c candidate) [][]float64 {
	columns := r.surrogate.Columns(c.s, r.vars)
	for j, column := range columns {
		floats.Scale(1/r.units[j], column)
	}
	return columns
}

// noise returns the error of a difference of two merits, and a gain that is too small to try for.
func (r *region) noise(m goal.Merit, multipliers []float64) (level, pointless float64) {
	slopes := r.goal.Slopes(m, r.rows, multipliers)
	if m.Weights != nil {
		for k, lambda := range multipliers {
			if lambda != 0 {
				r.goal.Constrained(slopes)[k] = m.Weights[k]
			}
		}
	}
	floats.Mul(slopes, r.e.Outputs.Noise)
	level = floats.Norm(slopes, 2)
	for _, s := range r.goal.Squares(m, r.rows) {
		level += (s.Weight * r.e.Outputs.Noise[s.Row]) * (s.Weight * r.e.Outputs.Noise[s.Row]) / 2
	}
	level = tune.K("noisek", 2) * (level + vec.Epsilon*math.Abs(r.merit(m, r.here)))
	return level, level * tune.K("pointless", 0.01)
}

// rounds returns how often the surrogate may be linearised for one step.
func (r *region) rounds(most int) int {
	budget := tune.K("budget", 5e6)
	if len(r.goal.Constraints) > 0 {
		budget = 3e8
	}
	n := float64(len(r.vars))
	return min(max(int(budget/(float64(len(r.rows))*n*n+n*n*n)), 1), most)
}

// levenbergMarquardt minimises a merit that is a sum of squares, plus h. It
// takes Gauss-Newton steps on the surrogate, with a damping μ‖s‖² that keeps
// them in the trust region.
func (r *region) levenbergMarquardt(m goal.Merit) candidate {
	c, first := r.here, r.here
	var mu float64
	rounds := r.rounds(int(tune.K("rounds", 8)))
	for round := range rounds {
		columns := r.columns(c)
		var root [][]float64
		if round >= int(tune.K("newton", 2)) {
			root = convexRoot(r.surrogate.Combined(r.goal.Slopes(m, c.rows, nil)).Hessian(c.s, r.vars), r.units)
		}
		linearised := func(rows []float64) qp.Problem {
			p := qp.Problem{X: c.w, H: r.penalty(r.vars), Lower: r.lower, Upper: r.upper}
			p.R, p.C = leastSquares(r.goal.Squares(m, rows), columns)
			for _, row := range root {
				p.R, p.C = append(p.R, slices.Clone(row)), append(p.C, 0)
			}
			if m.Restoring {
				r.outweigh(&p, c)
			}
			return p
		}
		p := linearised(c.rows)
		var next candidate
		mu, next = r.damped(p, c, mu)
		value, start, limited := r.merit(m, c), r.merit(m, r.here), next.limited
		for nu, try := 0.0, 0; !slices.Equal(next.w, c.w); try++ {
			// Second-order corrections bring the step back to the floor of a curved valley.
			straight := next
			for k := 0; k < int(tune.K("soc", 2)) && rounds > 1 && !(r.merit(m, next) < value); k++ {
				rows := slices.Clone(next.rows)
				for j, column := range columns {
					floats.AddScaled(rows, c.w[j]-next.w[j], column)
				}
				corrected := r.solveDamped(linearised(rows), c, mu, nu)
				if floats.Distance(corrected.s, straight.s, 2) > tune.K("socmax", 0.5)*floats.Distance(straight.s, c.s, 2) {
					break
				}
				next = corrected
			}
			if r.merit(m, next) < value || try == 12 {
				break
			}
			// The step from c is cut by a second damping.
			long := floats.Distance(straight.s, c.s, 2)
			nu = max(nu, mu)
			for next = straight; floats.Distance(next.s, c.s, 2) > 0.6*long && nu < 1e300; {
				nu *= 4
				next = r.solveDamped(p, c, mu, nu)
			}
		}
		next.limited = limited
		gain := value - r.merit(m, next)
		if !(gain > 0) {
			c.solved = c.solved && next.solved
			break
		}
		if round == 0 {
			first = next
		} else if floats.Distance(next.s, first.s, 2) > tune.K("corr", 1)*floats.Norm(first.s, 2) {
			break
		}
		if c = next; round > 0 && gain < tune.K("inner", 1e-3)*min(start-value+gain, math.Abs(value-gain)) {
			break
		}
	}
	return c
}

// outweigh scales the squares of p so that h keeps only its domain.
func (r *region) outweigh(p *qp.Problem, c candidate) {
	if length := floats.Norm(p.C, 2); c.h != 0 || !r.h.Separable() || true {
		factor := 1e4 * math.Sqrt(1+math.Abs(c.h)) / max(length, 1e-8)
		floats.Scale(factor, p.C)
		for _, row := range p.R {
			floats.Scale(factor, row)
		}
	}
}

// stiffness returns the curvature of p along the move from a to b, in scaled variables.
func (r *region) stiffness(p qp.Problem, a, b candidate) float64 {
	d := floats.SubTo(make([]float64, len(a.w)), b.w, a.w)
	var sum float64
	for _, row := range p.R {
		sum += floats.Dot(row, d) * floats.Dot(row, d)
	}
	floats.Div(d, r.widths)
	length := floats.Norm(d, 2)
	return sum / (length * length)
}

// solveDamped solves p, which is linearised at c, with ½μ‖s‖² + ½ν‖s − c.s‖² added.
func (r *region) solveDamped(p qp.Problem, c candidate, mu, nu float64) candidate {
	p.G, p.Damping = make([]float64, len(r.vars)), make([]float64, len(r.vars))
	for j, width := range r.widths {
		p.G[j], p.Damping[j] = mu*(c.w[j]-r.here.w[j])/(width*width), (mu+nu)/(width*width)
	}
	r.warm = qp.Solve(p, r.warm)
	next := r.at(r.warm.Y)
	next.solved = r.warm.Solved
	return next
}

// damped returns the least μ with which the solution of p is in the trust
// region, and that solution. guess is an earlier μ, or 0.
func (r *region) damped(p qp.Problem, c candidate, guess float64) (float64, candidate) {
	var top float64 // the trace of RᵀR in scaled variables
	for _, row := range p.R {
		for j, v := range row {
			top += (v * r.widths[j]) * (v * r.widths[j])
		}
	}
	if top == 0 {
		top = max(math.Abs(c.h), floats.Dot(p.C, p.C), 1e-100)
	}
	least := top * tune.K("least", 1e-18)
	if !r.h.Separable() {
		least = top * tune.K("cleast", 1e-10)
	}
	low, high := 0.0, math.Inf(1) // μ is between these
	var lowLength float64
	inside := c
	inside.limited = true
	mu := max(guess, least)
	for range 30 {
		next := r.solveDamped(p, c, mu, 0)
		length := r.size(next.s)
		if next.limited = mu > least; length <= 1.1*r.radius {
			if high, inside = mu, next; length >= 0.9*r.radius || !next.limited {
				next.limited = next.limited || len(r.goal.Constraints) > 0 && length >= 0.99*r.radius
				return mu, next
			}
		} else {
			low, lowLength = mu, length
		}
		switch {
		case low == 0 && length < r.radius/2:
			mu = least
		case low == 0:
			mu = max(mu/4, least)
		case math.IsInf(high, 1):
			// 1/length is about linear in μ.
			mu = max(2*mu, (mu+r.stiffness(p, r.here, next))*(length/r.radius-1)+mu)
		case high < 1.05*low:
			return high, inside
		default:
			share := (1/r.radius - 1/lowLength) / (1/r.size(inside.s) - 1/lowLength)
			mu = min(max(low+share*(high-low), math.Pow(low, 0.7)*math.Pow(high, 0.3)), math.Pow(low, 0.1)*math.Pow(high, 0.9))
		}
	}
	return min(high, mu), inside
}
