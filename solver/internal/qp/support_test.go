package qp_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/regularizers"
	"github.com/zopn/zopn-host/solver/internal/qp"
)

var inf = math.Inf(1)

type source struct{ *rand.Rand }

func seeded(seed int) source { return source{rand.New(rand.NewPCG(uint64(seed), 7))} }

func (r source) vector(n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = r.NormFloat64()
	}
	return v
}

func (r source) matrix(m, n int) (rows [][]float64) {
	for range m {
		rows = append(rows, r.vector(n))
	}
	return rows
}

// factor returns k rows whose singular values fall evenly from 1 to 1/cond.
func (r source) factor(k, n int, cond float64) [][]float64 {
	if k == 0 {
		return nil
	}
	var svd mat.SVD
	var u, v, m mat.Dense
	svd.Factorize(mat.NewDense(k, n, r.vector(k*n)), mat.SVDThin)
	svd.UTo(&u)
	svd.VTo(&v)
	u.Apply(func(_, j int, x float64) float64 { return x * math.Pow(cond, -float64(j)/float64(max(min(k, n)-1, 1))) }, &u)
	m.Mul(&u, v.T())
	return slices.Collect(slices.Chunk(m.RawMatrix().Data, n))
}

func pick[T any](r source, from ...T) T { return from[r.IntN(len(from))] }

func all(n int, x float64) []float64 { return slices.Repeat([]float64{x}, n) }

func times(rows [][]float64, v []float64) []float64 {
	out := make([]float64, len(rows))
	for i, row := range rows {
		out[i] = floats.Dot(row, v)
	}
	return out
}

func parse(t testing.TB, n int, specs string) *regularizers.Sum {
	h, err := regularizers.Parse(regularizers.Space{N: n}, strings.Fields(specs)...)
	if err != nil {
		t.Fatal(err)
	}
	return h
}

func penalty(h *regularizers.Sum) qp.Penalty {
	p := qp.Penalty{Value: h.Value, Prox: func(y, steps []float64) { h.ScaledProx(y, y, steps) }}
	if h.Separable() {
		p.Piece = h.Piece
	}
	return p
}

// generate returns a problem of up to the given size, whose variables and rows
// are all of size 1. Its rows need not have a point in common.
func (r source) generate(t testing.TB, n int, specs string, conds, dampings []float64) qp.Problem {
	h, k := parse(t, n, specs), pick(r, 0, n/2, n, n, n+3)
	p := qp.Problem{
		X: r.vector(n), G: all(n, 0), R: r.factor(k, n, pick(r, conds...)), C: r.vector(k),
		Damping: all(n, pick(r, dampings...)), H: penalty(h), Lower: all(n, -inf), Upper: all(n, inf),
	}
	h.Prox(p.X, p.X, r.Float64())
	j, weak := r.IntN(n), pick(r, 1, 1, 1, 1e-4, 0) // the data may say little about a variable
	for _, row := range p.R {
		row[j] *= weak
	}
	if k == 0 || r.IntN(2) == 0 {
		p.G = r.vector(n)
	}
	if p.Damping[0] < 1e-3 || r.IntN(2) == 0 {
		for j, x := range p.X {
			p.Lower[j], p.Upper[j] = x-pick(r, 0, 0.5, 3, 3, 3), x+pick(r, 0, 0.5, 3, 3, 3)
		}
	}
	through := pick(r, all(n, 0), r.vector(n)) // many rows pass through this point
	floats.Scale(pick(r, 0.05, 1), through)
	for i := range pick(r, 0, 0, 1, n/2, n, 4*n) {
		row := r.vector(n)
		switch r.IntN(8) {
		case 0: // sparse, with ties
			for j := range row {
				row[j] = pick(r, 0.0, 0, 0, 1, -1)
			}
		case 1: // a copy or a combination
			if i > 0 {
				floats.ScaleTo(row, pick(r, 1.0, -1, 3), pick(r, p.A...))
				floats.AddScaled(row, pick(r, 0.0, 0, 1), pick(r, p.A...))
			}
		case 2: // a bound
			clear(row)
			row[r.IntN(n)] = 1
		}
		at := floats.Dot(row, through)
		p.A, p.Lo, p.Hi = append(p.A, row), append(p.Lo, at-pick(r, 0, 1, inf, inf)), append(p.Hi, at+pick(r, 0, 0, 0.3, inf))
	}
	return p
}

// inUnits returns p for the variables units·y. Powers of two keep that exact.
func inUnits(p qp.Problem, units []float64) qp.Problem {
	mul := func(v []float64) []float64 { return floats.MulTo(make([]float64, len(v)), v, units) }
	div := func(v []float64) []float64 { return floats.DivTo(make([]float64, len(v)), v, units) }
	q, h := p, p.H
	q.X, q.Lower, q.Upper, q.G, q.Damping, q.R, q.A = mul(p.X), mul(p.Lower), mul(p.Upper), div(p.G), div(div(p.Damping)), nil, nil
	for _, row := range p.R {
		q.R = append(q.R, div(row))
	}
	for _, row := range p.A {
		q.A = append(q.A, div(row))
	}
	q.H.Value = func(y []float64) float64 { return h.Value(div(y)) }
	q.H.Prox = func(y, steps []float64) {
		floats.Div(y, units)
		h.Prox(y, div(div(steps)))
		floats.Mul(y, units)
	}
	if h.Piece != nil {
		q.H.Piece = func(j int, y float64, up bool) (slope, curvature, end float64) {
			slope, curvature, end = h.Piece(j, y/units[j], up)
			return slope / units[j], curvature / units[j] / units[j], end * units[j]
		}
	}
	return q
}

// check returns an error unless s meets the KKT conditions within a relative
// tolerance. For a separable h it asks that of the slopes at exactly Y, so a
// zero or a bound that is not exact fails.
func check(p qp.Problem, s qp.Solution, tolerance float64) error {
	if !s.Solved || !(p.H.Value(s.Y) < inf) || s.Theta < 0 || s.Theta > 1 {
		return fmt.Errorf("solved is %v, h is %v and θ is %v", s.Solved, p.H.Value(s.Y), s.Theta)
	}
	d := floats.SubTo(make([]float64, len(p.X)), s.Y, p.X)
	gradient := floats.MulTo(make([]float64, len(d)), d, p.Damping)
	floats.Add(gradient, p.G)
	for i, row := range p.R {
		floats.AddScaled(gradient, floats.Dot(row, d)-p.C[i], row)
	}
	length := 1 + floats.Norm(d, inf)
	size := length + floats.Norm(s.Multipliers, 1)
	for i, row := range p.A {
		lambda, value := s.Multipliers[i], floats.Dot(row, d)
		floats.AddScaled(gradient, lambda, row)
		below, above := p.Lo[i]-s.Theta*max(p.Lo[i], 0)-value, value-p.Hi[i]-s.Theta*max(-p.Hi[i], 0)
		if allowed := tolerance * length; max(below, above) > allowed || lambda < 0 && below < -allowed || lambda > 0 && above < -allowed {
			return fmt.Errorf("row %d is %g below and %g above its limits, with λ = %g", i, below, above, lambda)
		}
	}
	for j, y := range s.Y {
		var down, up float64
		if p.H.Piece != nil {
			down, _, _ = p.H.Piece(j, y, false)
			up, _, _ = p.H.Piece(j, y, true)
		} else {
			down, up = s.Subgradient[j], s.Subgradient[j]
		}
		margin := 0.0
		if p.H.Piece == nil {
			margin = tolerance * length
		}
		if y < p.Lower[j] || y > p.Upper[j] ||
			y > p.Lower[j]+margin && gradient[j]+down > tolerance*size || y < p.Upper[j]-margin && gradient[j]+up < -tolerance*size {
			return fmt.Errorf("y%d = %g in [%g, %g] has the slopes %g and %g", j, y, p.Lower[j], p.Upper[j], gradient[j]+down, gradient[j]+up)
		}
	}
	if p.H.Piece == nil { // y = prox(y + v) proves that v is a subgradient
		step := length / (size + floats.Norm(s.Subgradient, inf))
		back := floats.AddScaledTo(d, s.Y, step, s.Subgradient)
		if p.H.Prox(back, all(len(d), step)); floats.Distance(back, s.Y, inf) > tolerance*length {
			return fmt.Errorf("the subgradient is off by %g", floats.Distance(back, s.Y, inf))
		}
	}
	return nil
}
