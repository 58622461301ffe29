package linesearch

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/bfgs"
	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Curvature makes the method Newton's, where a round has room for the Hessian at a trial. Its second
// differences go along conjugate directions of the model, since a valley is lost in those along the axes.
// A nil Curvature measures nothing.
type Curvature struct {
	Vars       []int
	Directions []bfgs.Pair // over Vars
	Rise       float64     // of the model, along each
}

// plan chooses the directions for the trials of a step that promises the given gain.
func (c *Curvature) plan(f *frame.Frame, model any, vars []int, gain float64, width int) {
	const (
		share         = 0.02 // of the gain: a shorter difference has more of the gradient's error, and a longer one of the third derivative
		overNoise     = 1e5  // a smaller gain leaves it too few digits
		mostVariables = 100
	)
	if c == nil {
		return
	}
	n := len(vars)
	*c = Curvature{Vars: vars, Rise: share * gain}
	h, ok := model.(subproblem.Operator)
	if ok && n > 1 && n <= mostVariables && n*(n+3)/2 < width && gain > overNoise*f.Noise() {
		c.Directions = conjugate(h, n, c.Rise)
	}
}

// conjugate returns n such directions of h, along each of which it has the given rise, or nil if h is singular.
func conjugate(h subproblem.Operator, n int, rise float64) (directions []bfgs.Pair) {
	scaled, scale := mat.NewSymDense(n, nil), make([]float64, n)
	for j := range n {
		axis, column := make([]float64, n), make([]float64, n)
		axis[j] = 1
		h.Mul(column, axis)
		scale[j] = math.Sqrt(column[j])
		for k := range j + 1 {
			scaled.SetSym(j, k, column[k]/scale[j]/scale[k])
		}
	}
	values, vectors := vec.Eigen(scaled)
	if values == nil || values[0] < float64(n)*vec.Epsilon {
		return nil
	}
	for k, v := range vectors {
		floats.Scale(math.Sqrt(2*rise/values[k]), v)
		directions = append(directions, bfgs.Pair{S: floats.DivTo(make([]float64, n), v, scale), Y: vec.Scaled(values[k], vec.Product(v, scale))})
	}
	return directions
}

// probes returns the points around x: along each direction, and then along each pair.
// There are none if a bound or the format of x is in the way.
func (c *Curvature) probes(o *oracle.Oracle, x []float64) oracle.Batch {
	if c == nil {
		return oracle.Batch{}
	}
	var moves [][]float64
	for _, p := range c.Directions {
		moves = append(moves, p.S)
	}
	for a, p := range c.Directions {
		for _, q := range c.Directions[:a] {
			moves = append(moves, vec.Sum(p.S, q.S))
		}
	}
	b := oracle.Batch{Base: x}
	for _, d := range moves {
		for j, i := range c.Vars {
			if v := x[i] + d[j]; o.H.Place(i, v) != v {
				return oracle.Batch{}
			}
			b.Set(i, x[i]+d[j])
		}
		b.EndPoint()
	}
	return b
}

// measure returns the Hessian at f.At as pairs, with its curvatures made positive, if its probes have been evaluated.
func (c *Curvature) measure(o *oracle.Oracle, f *frame.Frame, g []float64, vars []int) (pairs []bfgs.Pair, err error) {
	const flattest = 0.05 // of the model's curvature; less may be the error of so wide a difference
	b := c.probes(o, f.At.Sent)
	if b.Len() == 0 || !slices.Equal(c.Vars, vars) || !o.Knows(b.At(b.Len()-1)) {
		return nil, nil
	}
	values, err := o.Evaluate(b)
	if err != nil {
		return nil, err
	}
	n, rises := len(vars), oracle.Numbers(values)
	floats.AddConst(-f.At.F, rises)
	floats.Scale(1/c.Rise, rises)
	var s, y [][]float64
	h, mixed := mat.NewSymDense(n, nil), rises[n:]
	for a, p := range c.Directions {
		h.SetSym(a, a, rises[a]-floats.Dot(vec.Gather(g, vars), p.S)/c.Rise)
		for k := range a {
			h.SetSym(a, k, (mixed[k]-rises[a]-rises[k])/2)
		}
		s, y, mixed = append(s, p.S), append(y, p.Y), mixed[a:]
	}
	curvatures, vectors := vec.Eigen(h)
	for k, v := range vectors {
		pairs = append(pairs, bfgs.Pair{S: vec.Combine(s, v), Y: vec.Scaled(max(math.Abs(curvatures[k]), flattest), vec.Combine(y, v))})
	}
	return pairs, nil
}
