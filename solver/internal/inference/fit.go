package inference

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Fit is the linearised uncertainty of a fit.
type Fit struct {
	*Analysis
	Rank int // of the observations' own Jacobian
	// Variance turns the inverse of the curvature into the covariance.
	Variance float64
}

// NewFit returns the Fit of l. With squares alone its covariance is s²(JᵀJ)⁻¹, for s² = f/(m − rank).
// known is nil, or an Analysis with the same Jacobian. It is used again if it is of the same point and weights.
func NewFit(l *Linear, known *Analysis) *Fit {
	g := l.Goal
	rows := g.Rows(l.At.Y)
	counted, outliers := g.Counted(rows), outliers(g, rows)
	// Every observation that is not an outlier has its full weight, as in Huber's own estimate.
	var data, rest []goal.Square
	for _, s := range g.Squares(l.Merit, rows) {
		switch o := &g.Observations[s.Row]; {
		case o.Penalty:
			rest = append(rest, s)
		case !outliers[s.Row]:
			data = append(data, goal.Square{Row: s.Row, Weight: math.Sqrt(2/l.Merit.Factor) / o.Sigma})
		}
	}
	fit, all := &Fit{Analysis: known}, slices.Concat(data, rest)
	alike := func(a, b goal.Square) bool { return a.Row == b.Row && a.Weight == b.Weight }
	if known == nil || !slices.Equal(known.X, l.At.X) || !slices.EqualFunc(known.squares, all, alike) {
		fit.Analysis = Analyse(l.problem(all))
	}
	if fit.Rank = fit.rank(); rest != nil || fit.curved {
		p := l.problem(data)
		p.flat = true
		fit.Rank = Analyse(p).rank()
	}
	// Variables whose slopes the noise blurs may have absorbed the scatter all the same.
	if fit.Rank+len(vec.Select(vec.Indices(len(l.Vars)), fit.blurred)) >= len(counted) {
		fit.Rank = len(counted)
	}
	// The merit is f/factor + h, and JᵀJ is half the curvature of f.
	fit.Variance = 2 * fit.scatter(l, slices.DeleteFunc(counted, func(k int) bool { return outliers[k] }), outliers) / l.Merit.Factor
	return fit
}

// outliers marks the observations that Huber's loss holds to be far outside the scatter of the rest.
func outliers(g *goal.Goal, rows []float64) map[int]bool {
	const far = 5 / 0.6745 // five standard deviations, in medians of the absolute residual
	counted := g.Counted(rows)
	if g.Huber == 0 || len(counted) == 0 {
		return nil
	}
	size := func(k int) float64 { return math.Abs(g.Observations[k].Residual(rows[k])) }
	slices.SortFunc(counted, func(a, b int) int { return cmp.Compare(size(a), size(b)) })
	limit, marked := max(g.Huber, far*size(counted[len(counted)/2])), map[int]bool{}
	for _, k := range counted {
		if size(k) > limit {
			marked[k] = true
		}
	}
	return marked
}

// scatter returns s², from the given observations. For Huber's loss that is his
// K²·Σψ²/(m − p) over the square of the mean of ψ′ (Robust Statistics, section 7.6).
func (f *Fit) scatter(l *Linear, used []int, outliers map[int]bool) float64 {
	g, m := l.Goal, float64(len(used))
	if len(used) <= f.Rank {
		return 1
	}
	rows, psi := g.Rows(l.At.Y), make([]float64, len(g.Observations))
	var squares, inside float64
	for _, k := range used {
		o := &g.Observations[k]
		r := o.Residual(rows[k])
		_, weight := g.Loss(o, r)
		if psi[k], squares = weight*r/o.Sigma, squares+weight*r*weight*r; weight == 1 {
			inside++
		}
	}
	if len(outliers) > 0 {
		// Outliers still pull at the fit, and the others' share of that pull is no scatter.
		pull := make([]float64, len(l.Vars))
		for j, column := range l.Columns {
			pull[j] = floats.Dot(psi, column[:len(psi)])
		}
		squares = max(squares-2*f.Spread(pull)/l.Merit.Factor, 0)
	}
	share := max(inside, 1) / m
	k := 1 + float64(f.Rank)/m*(1-share)/share
	return k * k * squares / (m - float64(f.Rank)) / (share * share)
}

// Posterior returns the Fit in which the bounds of a variable are a prior of ±2σ,
// and hold it in no other way. It also returns each σ, which is +Inf without two bounds.
func (f *Fit) Posterior() (*Fit, []float64) {
	const deviations = 4 // between the bounds
	p, prior := *f.Problem, make([]float64, len(f.Vars))
	p.R, p.Errors, p.unbounded = slices.Clone(p.R), slices.Clone(p.Errors), true
	for j, i := range f.Vars {
		if prior[j] = p.H.Range(i) / deviations; !vec.Finite(prior[j]) {
			continue
		}
		row := make([]float64, len(f.Vars))
		row[j] = math.Sqrt(max(f.Variance, vec.Epsilon*vec.Epsilon)) / prior[j]
		p.R, p.Errors[j] = append(p.R, row), 0
	}
	return &Fit{Analysis: Analyse(&p), Rank: f.Rank, Variance: f.Variance}, prior
}

// Deviation returns the standard deviation of a quantity with the given slopes. It is
// NaN if that depends on a variable which is not determined, or on imprecise slopes.
func (f *Fit) Deviation(slopes []float64) float64 {
	if slices.ContainsFunc(slices.Concat(f.Undetermined...), func(j int) bool { return slopes[j] != 0 }) {
		return math.NaN()
	}
	root, precise := f.root(slopes)
	if !precise {
		return math.NaN()
	}
	return math.Sqrt(f.Variance) * floats.Norm(root, 2)
}

// Open reports whether the data leave a direction open that matters: one in
// several variables, or in one on which a quantity with the given slopes depends.
func (f *Fit) Open(slopes []float64) bool {
	return slices.ContainsFunc(f.Undetermined, func(set []int) bool { return len(set) > 1 || slopes[set[0]] != 0 })
}
