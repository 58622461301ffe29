package ending

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/bfgs"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// hessian is what second differences show of the Hessian of f in some variables.
// It is in units of their steps, in which all entries have the same error.
type hessian struct {
	*evidence
	vars []int
	unit []float64

	values  []float64 // ascending: all its eigenvalues, or the Ritz values of a Krylov space
	vectors [][]float64
	samples []gradient.Sample // along the axes, if it is whole
}

// measureHessian takes the whole Hessian if that is cheap, since a quasi-Newton
// model that never learnt of a valley predicts no gain in it. Otherwise it looks
// only for a saddle, with O(n) evaluations. It returns nil if nothing was measured.
func measureHessian(o *oracle.Oracle, e *evidence) (*hessian, error) {
	const (
		mostVariables, handful, oneIn = 40, 20, 5 // it may cost a handful of evaluations, or one in so many of those spent
		few                           = 8         // variables, whose Hessian costs as much as three Lanczos steps
	)
	vars := e.loose()
	n := len(vars)
	cost := n * (n + 3) / 2
	cheap := n <= mostVariables && cost <= max(handful, o.Calls/oneIn) && cost+mostTrials <= o.Left()
	if !cheap {
		vars = e.suspects(vars)
	}
	if len(vars) == 0 {
		return nil, nil
	}
	h := &hessian{evidence: e, vars: vars}
	for _, i := range vars {
		h.unit = append(h.unit, e.secondStep(i))
	}
	measure := h.lanczos
	if cheap || len(vars) <= few {
		measure = h.whole
	}
	if err := measure(o); err != nil || h.values == nil {
		return nil, err
	}
	return h, nil
}

// secondStep is the step of variable i in a second difference.
func (e *evidence) secondStep(i int) float64 {
	g := &e.Gradient
	step := g.Step[i]
	// Where f has shown no curvature, the selected step may be far too wide for a product of two variables.
	if textbook := math.Sqrt(math.Sqrt(e.RelativeNoise())) * e.TypicalX(i); step == 0 || g.Curvature[i] == 0 && step > textbook {
		step = textbook
	}
	const steps = 4 // that have to fit between the bounds
	return e.UsableStep(i, min(step, (e.H.Upper[i]-e.H.Lower[i])/steps))
}

func (h *hessian) whole(o *oracle.Oracle) (err error) {
	if h.samples, err = gradient.Probe(o, h.At, h.vars, h.secondStep, gradient.Central); err != nil {
		return err
	}
	m, err := gradient.SecondDifferences(o, h.At, h.vars, h.samples)
	if err != nil {
		return err
	}
	for a, u := range h.unit {
		for b, v := range h.unit[:a+1] {
			m.SetSym(a, b, m.At(a, b)*u*v)
		}
	}
	h.values, h.vectors = vec.Eigen(m)
	return nil
}

// doubtful is the size below which an eigenvalue may be all error.
func (h *hessian) doubtful() float64 {
	const truncation = 3 // times the relative error of a central difference, of the largest curvature
	return max(noise.Visible*h.Noise(), truncation*floats.Norm(h.values, math.Inf(1))*math.Cbrt(h.RelativeNoise()))
}

// direction returns v as a change of x.
func (h *hessian) direction(v []float64) []float64 {
	d := make([]float64, len(h.At.X))
	for j, i := range h.vars {
		d[i] = v[j] * h.unit[j]
	}
	return d
}

// pairs returns the eigenvectors with their curvatures made positive, and the
// gradient, if the Hessian is whole and covers just the working set.
func (h *hessian) pairs() (pairs []bfgs.Pair, g gradient.Estimate) {
	const slight = 100 // a curvature that may be all error is taken as this much less; the line search corrects it
	partial := func(s gradient.Sample) bool { return s.Count < 2 }
	if len(h.samples) < 2 || !slices.Equal(h.vars, h.Gradient.Vars) || slices.ContainsFunc(h.samples, partial) {
		return nil, g
	}
	for k, value := range slices.Backward(h.values) {
		if value = math.Abs(value); value < h.doubtful() {
			value = h.doubtful() / slight
		}
		p := bfgs.Pair{S: vec.Gather(h.direction(h.vectors[k]), h.vars), Y: make([]float64, len(h.vars))}
		floats.Scale(value, floats.DivTo(p.Y, h.vectors[k], h.unit))
		pairs = append(pairs, p)
	}
	return pairs, h.Gradient.With(h.vars, h.samples, h.Noise())
}

// scan looks along the directions of negative curvature, and then in the span of all that are not clearly convex.
func (h *hessian) scan(s *Scan) {
	const (
		mostConcave = 4    // directions; more only help where h blocks all of these
		dust        = 1e-6 // a smaller entry is error, and would give a variable at 0 a false size
	)
	var weak [][]float64
	for k, value := range h.values {
		if value >= h.doubtful() {
			break
		}
		for j, v := range h.vectors[k] {
			if math.Abs(v) < dust {
				h.vectors[k][j] = 0
			}
		}
		weak = append(weak, h.direction(h.vectors[k]))
		if value > -h.doubtful() || k >= mostConcave {
			continue
		}
		downhill := math.Copysign(1, -floats.Dot(weak[k], h.Gradient.G))
		for _, side := range []float64{downhill, -downhill} {
			if !s.done() {
				s.rise(h.direction(h.allowed(vec.Scaled(side, h.vectors[k]))), 2)
			}
		}
	}
	s.span(weak)
}

// allowed bends a concave direction v to one that h allows. That is the power
// method for the least eigenvalue, with a projection in each step.
func (h *hessian) allowed(v []float64) []float64 {
	const (
		iterations = 200  // they cost no evaluation
		rounding   = 1e-3 // a projection that changes v by less has not changed it
	)
	shift := floats.Norm(h.values, math.Inf(1))
	for k := range iterations {
		x := h.H.Project(vec.Sum(h.At.X, h.direction(v)))
		w := make([]float64, len(v))
		for j, i := range h.vars {
			w[j] = (x[i] - h.At.X[i]) / h.unit[j]
		}
		length := floats.Norm(w, 2)
		if k == 0 && floats.Distance(v, w, 2) < rounding || !(length > 0) {
			break
		}
		// v = (shift − H)w, where H is shift outside the span of the vectors.
		clear(v)
		for l, q := range h.vectors {
			floats.AddScaled(v, (shift-h.values[l])*floats.Dot(q, w), q)
		}
		floats.Scale(1/floats.Norm(v, 2), v)
	}
	return v
}
