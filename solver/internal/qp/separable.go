package qp

import (
	"math"
	"slices"
)

// A polyline is a convex, piecewise linear function on an interval. slopes[k]
// holds to the left of knots[k]. The first and the last knot are the ends of the
// interval, beyond which the slopes are infinite.
type polyline struct{ knots, slopes []float64 }

func interval(lower, upper float64) polyline {
	return polyline{[]float64{lower, upper}, []float64{-inf, 0, inf}}
}

// within returns f on a part of its interval.
func (f polyline) within(lower, upper float64) polyline {
	first, last := 0, len(f.knots)-1
	for first+1 < last && f.knots[first+1] <= lower {
		first++
	}
	for first+1 < last && f.knots[last-1] >= upper {
		last--
	}
	lower, upper = clamp(lower, f.knots[first], f.knots[last]), clamp(upper, f.knots[first], f.knots[last])
	f.knots[first], f.slopes[first] = lower, -inf
	f.knots[last], f.slopes[last+1] = upper, inf
	return polyline{f.knots[first : last+1], f.slopes[first : last+2]}
}

// An arc is a piece of h in one variable.
type arc struct{ from, to, curvature float64 }

// tabulate walks through the pieces of variable j, both ways from x. It returns
// them, and the polyline that has the kinks of h and its slopes at x.
func tabulate(h Penalty, j int, x float64) (f polyline, arcs []arc) {
	if h.Piece == nil {
		return interval(-inf, inf), []arc{{-inf, inf, 0}}
	}
	walk := func(up bool, sign float64) (f polyline) {
		at := x
		slope, curvature, end := h.Piece(j, at, up)
		f.slopes = []float64{slope}
		for sign*end > sign*at {
			arcs = append(arcs, arc{min(at, end), max(at, end), curvature})
			behind := -sign * inf
			if at = end; !math.IsInf(at, 0) {
				behind, _, _ = h.Piece(j, at, !up)
				slope, curvature, end = h.Piece(j, at, up)
			}
			if jump := slope - behind; sign*jump > 0 {
				f.knots, f.slopes = append(f.knots, at), append(f.slopes, f.slopes[len(f.knots)]+jump)
			}
		}
		return f
	}
	f = walk(false, -1)
	slices.Reverse(f.knots)
	slices.Reverse(f.slopes)
	slices.Reverse(arcs)
	above := walk(true, 1)
	switch below := f.slopes[len(f.knots)]; {
	case len(arcs) == 0:
		return interval(x, x), []arc{{x, x, 0}}
	case above.slopes[0] > below:
		f.knots = append(f.knots, x)
	default:
		above.slopes = above.slopes[1:]
	}
	return polyline{append(f.knots, above.knots...), append(f.slopes, above.slopes...)}, merged(arcs)
}

// merged joins neighbours of one curvature.
func merged(arcs []arc) []arc {
	out := arcs[:1]
	for _, a := range arcs[1:] {
		if last := &out[len(out)-1]; a.curvature == last.curvature {
			last.to = a.to
		} else {
			out = append(out, a)
		}
	}
	return out
}

// solveSeparable leaves only polylines of h to the active-set method. The
// curvature that all pieces of a variable share joins its damping. A further κ
// on [a, b], as in Huber's function, takes an auxiliary variable w, since
//
//	min over w of ½κ(y − m − w)² + κ·max((a − m)w, (b − m)w)
//
// has the derivative κ(clamp(y, a, b) − m). That is 0 at X for m = clamp(X, a, b).
func solveSeparable(p Problem, warm Solution) Solution {
	n := len(p.X)
	p.X, p.Damping, warm.Y = slices.Clone(p.X), slices.Clone(p.Damping), slices.Clone(warm.Y)
	lines := make([]polyline, n)
	var owners []int
	var kappas []float64
	for j := range n {
		f, arcs := tabulate(p.H, j, p.X[j])
		if x := p.X[j]; len(f.knots) < 2 || x < f.knots[0] || x > f.knots[len(f.knots)-1] { // outside the domain
			return Solution{}
		}
		lines[j] = f.within(p.Lower[j], p.Upper[j])
		shared := inf
		for _, a := range arcs {
			shared = min(shared, a.curvature)
		}
		p.Damping[j] += shared
		for _, a := range arcs {
			if kappa, m := a.curvature-shared, clamp(p.X[j], a.from, a.to); kappa > 0 {
				owners, kappas = append(owners, j), append(kappas, kappa)
				p.X, warm.Y = append(p.X, p.X[j]-m), append(warm.Y, warm.Y[j]-clamp(warm.Y[j], a.from, a.to))
				lines = append(lines, polyline{[]float64{-inf, 0, inf}, []float64{-inf, kappa * (a.from - m), kappa * (a.to - m), inf}})
			}
		}
	}
	if owners != nil {
		zeros, links := make([]float64, len(owners)), matrix(len(owners), len(p.X))
		for k, j := range owners {
			links[k][j], links[k][n+k] = math.Sqrt(kappas[k]), -math.Sqrt(kappas[k])
		}
		p.R, p.A = append(widened(p.R, len(p.X)), links...), widened(p.A, len(p.X))
		p.G, p.C, p.Damping = slices.Concat(p.G, zeros), slices.Concat(p.C, zeros), append(p.Damping, zeros...)
	}
	method := newActiveSet(p, lines, warm)
	// A θ just below the last one saves the steps toward it. It is known not to
	// be too large only if a conflict raises it.
	guess := max(warm.Theta-2*(withMargin(warm.Theta)-warm.Theta), 0)
	method.relax(guess)
	solved := method.solve(p.G)
	if guess > 0 && method.theta == guess {
		method.relax(0)
		solved = method.solve(p.G)
	}
	s := method.solution()
	s.Y, s.Solved = s.Y[:n], solved
	return s
}
