package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// rescaled is the default model. It keeps the pairs (s, y), and at each
// iteration applies them all by BFGS to a diagonal matrix that it fits anew. It
// covers only the variables that have ever been in the working set, each in a
// slot of its vectors.
type rescaled struct {
	slot  []int // of each variable, plus 1
	owner []int // the variable in each slot
	pairs []pair

	x, g, noise []float64 // at the last update
	measured    []bool

	feedback  float64 // the γ with which the model would have foreseen the newest pair
	restarted point   // where the pairs were last dropped

	factor   *factor
	active   []int     // the slots of r.vars
	diagonal []float64 // of the initial matrix, over r.vars
	in, out  []float64 // scratch, by slot
	general  *fista    // built when first needed
}

// pair is a step, and the change of the gradient along it, by slot.
type pair struct{ s, y []float64 }

func newRescaled(r *run) model {
	return &rescaled{slot: make([]int, r.n)}
}

func (m *rescaled) update(r *run) error {
	for _, i := range r.vars {
		if m.slot[i] == 0 {
			m.owner = append(m.owner, i)
			m.slot[i] = len(m.owner)
		}
	}
	if r.stiffness == 0 {
		m.pairs, m.feedback = nil, 0
	}
	if m.x != nil && !r.leapt && !slices.Equal(m.x, r.at.sent) {
		m.learn(r)
	}
	m.x, r.leapt = r.at.sent, false
	m.g = append(m.g[:0], r.g...)
	m.noise = append(m.noise[:0], r.gradientNoise...)
	m.measured = append(m.measured[:0], r.measured...)
	m.rebuild(r)
	return nil
}

// learn adds the pair of the last step, unless its curvature is within the noise.
func (m *rescaled) learn(r *run) {
	n, known := len(m.owner), len(m.factor.root)
	s, y, hs := make([]float64, n), make([]float64, n), make([]float64, n)
	for k, i := range m.owner {
		s[k] = r.at.sent[i] - m.x[i]
	}
	m.factor.mul(hs[:known], s[:known])
	twice := func(i int) bool { return m.measured[i] && r.measured[i] }
	var sy, shs, variance float64
	for k, i := range m.owner {
		if twice(i) {
			y[k] = r.g[i] - m.g[i]
			sy += s[k] * y[k]
			shs += s[k] * hs[k]
			variance += s[k] * s[k] * (m.noise[i]*m.noise[i] + r.gradientNoise[i]*r.gradientNoise[i])
		}
	}
	// What was not measured is taken from the model, at the curvature that was.
	for k, i := range m.owner {
		if !twice(i) {
			y[k] = hs[k] * max(sy/shs, 0)
		}
	}
	if whole := floats.Dot(s, y); !(sy > 2*math.Sqrt(variance) && whole > 0 && finite(whole) && shs > 0) {
		return
	}
	m.feedback = r.stiffness * min(max(sy/shs, 0.01), 100)
	m.pairs = append(m.pairs, pair{s, y})
	// Few variables need few pairs. A pair takes four vectors, and all of them 256 MiB at most.
	memory := max(min(200, 10*(n+1), (8<<20)/n), 3)
	m.pairs = slices.Delete(m.pairs, 0, max(len(m.pairs)-memory, 0))
}

func (m *rescaled) rebuild(r *run) {
	n := len(m.owner)
	for k := range m.pairs {
		p := &m.pairs[k]
		p.s, p.y = append(p.s, make([]float64, n-len(p.s))...), append(p.y, make([]float64, n-len(p.y))...)
	}
	m.factor = newFactor(m.prior(r), len(m.pairs))
	for _, p := range m.pairs {
		m.factor.update(p.s, p.y)
	}
	m.active, m.diagonal = m.active[:0], m.diagonal[:0]
	for _, i := range r.vars {
		k := m.slot[i] - 1
		m.active, m.diagonal = append(m.active, k), append(m.diagonal, m.factor.root[k]*m.factor.root[k])
	}
	m.in, m.out, m.general = make([]float64, n), make([]float64, n), nil
}

func (m *rescaled) mul(dst, v []float64) {
	for j, k := range m.active {
		m.in[k] = v[j]
	}
	m.factor.mul(m.out, m.in)
	for j, k := range m.active {
		dst[j] = m.out[k]
	}
}

func (m *rescaled) inverseMul(dst, v []float64) {
	inverse := make([]float64, len(v))
	for j, d := range m.diagonal {
		inverse[j] = 1 / d
	}
	conjugateGradients(dst, v, inverse, m.mul, 1e-6)
}

func (m *rescaled) solve(r *run, t float64) step {
	if r.h.pieces != nil || len(r.vars) == 0 {
		return solveSeparable(r, m, m.diagonal, t)
	}
	if m.general == nil {
		metric := m.diagonal
		if r.h.scaled == nil {
			metric = slices.Repeat([]float64{1}, len(metric))
		}
		v := generic(len(metric))
		for j := range v {
			v[j] /= math.Sqrt(metric[j])
		}
		m.general = &fista{hessian: m, metric: metric, norm: spectralNorm(m, metric, v), restart: true}
	}
	return m.general.solve(r, t)
}

// doubt inspects the point, and after a stall drops the pairs, unless that was
// tried here already.
func (m *rescaled) doubt(r *run, status Status) (bool, error) {
	if moved, err := m.inspect(r); moved || err != nil {
		return moved, err
	}
	if status != Stalled || len(m.pairs) == 0 || m.restarted.x != nil && !r.improves(m.restarted, r.at) {
		return false, nil
	}
	m.pairs, m.restarted = nil, r.at
	return true, nil
}
