package qp

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/internal/anderson"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

const (
	// ADMM aims at the first of these relative residuals. If that proves slow, it
	// settles step by step for as much as the second.
	aim, settle = 1e-11, 1e-9
	// Each round has its own penalty, and is longer than the last. All of them
	// together have about 11,000 iterations.
	usualRounds, maxRounds = 8, 60
	firstRound, longerBy   = 10, 6
	// The memory of the acceleration should span the face that the solution is on.
	memory = 100
	// w is the point plus the subgradient over ρ. Neither may exceed the other by
	// more than this, or it would drown in the other's rounding.
	lopsided = 1e5
)

// An admm is the method of Douglas and Rachford, with Anderson's acceleration:
//
//	z = prox of h at w, with the steps t = 1/(ρ·metric)
//	x = minimiser of the quadratic + Σ (xᵢ − 2zᵢ + wᵢ)²/(2tᵢ), on the rows and in the box
//	w ← w + x − z
//
// The active-set method finds x, and keeps its factors while ρ stays the same.
type admm struct {
	Problem
	metric []float64
	rho    float64

	inner     *activeSet
	x         Solution
	w, z, r   []float64 // r is x − z
	t, linear []float64 // linear is the term of the problem for x
	speedUp   *anderson.Accelerator
}

func solveCoupled(p Problem, warm Solution) Solution {
	metric := findMetric(p)
	theta, found := leastTheta(p, metric)
	p.Lo, p.Hi = slices.Clone(p.Lo), slices.Clone(p.Hi)
	for i := range p.A {
		p.Lo[i], p.Hi[i] = min(p.Lo[i], (1-theta)*max(p.Lo[i], 0)), max(p.Hi[i], (1-theta)*min(p.Hi[i], 0))
	}
	s := solveADMM(p, metric, warm)
	s.Theta, s.Solved = theta+(1-theta)*s.Theta, s.Solved && found
	return s
}

// findMetric returns the weights of ADMM's penalty. The diagonal of the Hessian
// suits the quadratic, and equal weights suit h. Where they differ by decades,
// halfway between them takes the fewest iterations.
func findMetric(p Problem) []float64 {
	metric := columnSquares(p)
	for j := range metric {
		if p.Lower[j] < p.Upper[j] { // the curvature that would stop the variable within its box
			metric[j] += math.Abs(p.G[j]) / (p.Upper[j] - p.Lower[j])
		}
	}
	known := slices.DeleteFunc(slices.Clone(metric), func(m float64) bool { return m == 0 })
	if len(known) == 0 {
		known = p.Damping
	}
	mean := geometricMean(known) + geometricMean(p.Damping)
	for j, m := range metric {
		if metric[j] = mean; m > 0 && !p.H.EqualSteps {
			metric[j] = math.Sqrt(mean) * math.Sqrt(m+p.Damping[j])
		}
	}
	return metric
}

func geometricMean(v []float64) float64 {
	var mean float64
	for _, x := range v {
		mean += math.Log(x) / float64(len(v))
	}
	return math.Exp(mean)
}

func solveADMM(p Problem, metric []float64, warm Solution) Solution {
	n := len(p.X)
	a := &admm{
		Problem: p, metric: metric, x: warm, z: slices.Clone(warm.Y), speedUp: anderson.New(n, memory),
		w: make([]float64, n), r: make([]float64, n), t: make([]float64, n), linear: make([]float64, n),
	}
	a.speedUp.Firm = true
	for j, m := range metric {
		a.speedUp.Weights[j] = math.Sqrt(m)
	}
	const firstRho = 0.1 // a typical eigenvalue, if the diagonal is 1
	s := Solution{Y: warm.Y, Subgradient: orAll(warm.Subgradient, n, 0), Rho: cmp.Or(warm.Rho, firstRho)}
	tolerance := aim
	for round := 0; round < maxRounds && !s.Solved; round++ {
		if round >= usualRounds {
			tolerance = min(2*tolerance, settle)
		}
		a.restart(s)
		solved := a.iterate(firstRound+longerBy*round, tolerance)
		last := s
		s = a.x
		s.Y, s.Subgradient, s.Rho, s.Solved = slices.Clone(a.z), a.subgradient(), a.rho, solved
		if !vec.AllFinite(a.w) {
			return Solution{}
		}
		if !solved {
			s.Rho = a.retuned(last, s)
		}
	}
	s.Solved = a.confine(s.Y, s.Solved)
	return s
}

// restart goes on from the point and the subgradient of s, with its penalty.
func (a *admm) restart(s Solution) {
	p, lines := a.Problem, make([]polyline, len(a.X))
	p.Damping, a.rho = slices.Clone(p.Damping), s.Rho
	for j, m := range a.metric {
		a.t[j] = 1 / (a.rho * m)
		a.w[j] = s.Y[j] + a.t[j]*s.Subgradient[j]
		p.Damping[j] += a.rho * m
		lines[j] = interval(p.Lower[j], p.Upper[j])
	}
	a.inner = newActiveSet(p, lines, a.x)
	a.speedUp.Reset()
}

// retuned returns the penalty that weighs alike the ways that the point and the
// subgradient have yet to go, judged by those of the last round.
func (a *admm) retuned(last, now Solution) float64 {
	var primal, dual float64
	for j, m := range a.metric {
		dy, dv := now.Y[j]-last.Y[j], now.Subgradient[j]-last.Subgradient[j]
		primal, dual = primal+dy*dy*m, dual+dv*dv/m
	}
	// One round is a noisy guide, so the change is damped and limited.
	const trust, mostChange, least = 0.8, 100, 1e-18
	change := math.Pow(math.Sqrt(dual/primal)/a.rho, trust)
	if math.IsNaN(change) {
		return a.rho
	}
	lowest, highest := least, lopsided
	if of := a.measure(); of.point > 0 {
		lowest, highest = max(least, of.subgradient/of.point/lopsided), max(1, of.gradient/of.point)*lopsided
	}
	return clamp(a.rho*clamp(change, 1.0/mostChange, mostChange), lowest, highest)
}

// iterate takes up to count steps, and reports whether the tolerance is met.
func (a *admm) iterate(count int, tolerance float64) bool {
	for range count {
		if a.evaluate() && a.converged(tolerance) {
			return true
		}
		a.speedUp.Step(a.w, a.r)
	}
	a.speedUp.Retreat(a.w)
	return a.evaluate() && a.converged(tolerance)
}

// evaluate sets z, x and r from w, and reports whether x was found.
func (a *admm) evaluate() bool {
	copy(a.z, a.w)
	a.H.Prox(a.z, a.t)
	for j, z := range a.z {
		a.linear[j] = a.G[j] - (z-a.X[j]+(z-a.w[j]))/a.t[j]
	}
	solved := a.inner.solve(a.linear)
	a.x = a.inner.solution()
	floats.SubTo(a.r, a.x.Y, a.z)
	return solved
}

// subgradient returns the one of h at z that the prox has found.
func (a *admm) subgradient() []float64 {
	v := vec.Difference(a.w, a.z)
	floats.Div(v, a.t)
	return v
}

// sizes are lengths in the metric, or in its dual.
type sizes struct {
	step, point           float64 // of z − X, and of z and X
	subgradient, gradient float64 // of h, and of the parts of the quadratic's
}

func (a *admm) measure() sizes {
	var step, point, subgradient, linear float64
	for j, m := range a.metric {
		d, v := a.z[j]-a.X[j], (a.w[j]-a.z[j])/a.t[j]
		step += m * d * d
		point += m * (a.z[j]*a.z[j] + a.X[j]*a.X[j])
		subgradient += v * v / m
		linear += a.G[j] * a.G[j] / m
	}
	gradient := linear + floats.Dot(a.C, a.C) + step
	return sizes{math.Sqrt(step), math.Sqrt(point), math.Sqrt(subgradient), math.Sqrt(gradient)}
}

// converged asks that r be small beside the step, and that ρr, which is the
// error of the gradient, be small beside that gradient's parts.
func (a *admm) converged(tolerance float64) bool {
	const finest = 1e-4 // times the tolerance: the share of w that may be rounding in the prox
	var squares float64
	for j, m := range a.metric {
		squares += m * a.r[j] * a.r[j]
	}
	of := a.measure()
	shift := of.subgradient / a.rho
	size := min(of.point+shift, cmp.Or(lopsided*of.point, inf))
	return math.Sqrt(squares) <= tolerance*(min(of.step, shift+of.gradient/a.rho)+finest*size)
}

// confine brings y, which is in the domain of h, into the box. It reports
// whether a y that was solved still is.
func (a *admm) confine(y []float64, solved bool) bool {
	// The box is exact for x, and only nearly so for y. Plateaus move as a whole.
	moved := slices.Clone(y)
	for j, x := range a.x.Y {
		to := clamp(moved[j], a.Lower[j], a.Upper[j])
		if solved && a.inner.terms[j].held {
			to = x
		}
		if from := moved[j]; to != from {
			for k := range moved {
				if moved[k] == from {
					moved[k] = clamp(to, a.Lower[k], a.Upper[k])
				}
			}
		}
	}
	if a.H.Value(moved) < inf {
		copy(y, moved)
		return solved
	}
	// The domain is convex, and holds X.
	share := 1.0
	for j, x := range a.X {
		if to := clamp(y[j], a.Lower[j], a.Upper[j]); to != y[j] {
			share = min(share, (to-x)/(y[j]-x))
		}
	}
	for j, x := range a.X {
		y[j] = clamp(y[j]+(1-share)*(x-y[j]), a.Lower[j], a.Upper[j])
	}
	const harmless = 1e-7 // share of the step to give up
	return solved && share >= 1-harmless
}
