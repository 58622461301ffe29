package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// rescaled is the default model. It keeps the pairs (s, y), and at each
// iteration applies them all by BFGS to γ·diag(1/size²), where γ is the
// curvature along the newest step. It covers only the variables that have ever
// been in the working set, each in a slot of its vectors.
type rescaled struct {
	slot  []int // of each variable, plus 1
	owner []int // the variable in each slot
	pairs []pair

	x, g, noise []float64 // at the last update
	measured    []bool
	f           float64

	factor   *factor
	active   []int     // the slots of r.vars
	diagonal []float64 // of the initial matrix, over r.vars
	in, out  []float64

	feedback  float64
	restarted float64 // F when the pairs were last dropped
	fista     *fista
}

type pair struct{ s, y []float64 }

func newRescaled(r *run) model {
	return &rescaled{slot: make([]int, r.n), restarted: math.Inf(1)}
}

// typicalCurvature is γ. Before any step has shown it, it is such that the
// first step has length 1 in units of size.
func (r *run) typicalCurvature() float64 {
	if r.stiffness > 0 {
		return r.stiffness
	}
	scaled := make([]float64, r.n)
	floats.MulTo(scaled, r.g, r.size)
	return max(floats.Norm(scaled, 2)/knob("FIRST", 0.1), 1e-100)
}

func (m *rescaled) update(r *run) error {
	known := len(m.owner)
	for _, i := range r.vars {
		if m.slot[i] == 0 {
			m.owner = append(m.owner, i)
			m.slot[i] = len(m.owner)
		}
	}
	if m.x != nil && !r.leapt && !slices.Equal(m.x, r.at.sent) {
		m.learn(r, known)
	}
	m.x, m.g = r.at.sent, append(m.g[:0], r.g...)
	m.noise, m.measured = append(m.noise[:0], r.gradientNoise...), append(m.measured[:0], r.measured...)
	m.f, r.leapt = r.at.f, false
	m.rebuild(r)
	return nil
}

// learn adds the pair of the last step. The present factor covers known slots.
func (m *rescaled) learn(r *run, known int) {
	n := len(m.owner)
	s, y, hs := make([]float64, n), make([]float64, n), make([]float64, n)
	for k, i := range m.owner {
		s[k] = r.at.sent[i] - m.x[i]
	}
	m.factor.mul(hs[:known], s[:known])
	var sy, shs, variance, sg float64
	for k, i := range m.owner {
		if m.measured[i] && r.measured[i] {
			y[k] = r.g[i] - m.g[i]
			sy += s[k] * y[k]
			shs += s[k] * hs[k]
			if r.gradientNoise != nil {
				variance += s[k] * s[k] * (m.noise[i]*m.noise[i] + r.gradientNoise[i]*r.gradientNoise[i])
			}
		}
		sg += s[k] * m.g[i]
	}
	if !(sy > knob("SKIP", 2)*math.Sqrt(variance)) || !finite(sy) {
		if sy < 0 {
			r.stiffness *= knob("NEG", 1)
		}
		return
	}
	for k, i := range m.owner {
		if !m.measured[i] || !r.measured[i] {
			y[k] = hs[k] * max(sy/shs, 0)
		}
	}
	if sy = floats.Dot(s, y); !(sy > 0) || !finite(sy) {
		return
	}
	if z := knob("CUBIC", 0); z > 0 {
		theta := 3 * (sy - 2*(r.at.f-m.f-sg))
		if math.Abs(theta) > 30*(r.noise.at(r.at.f)+math.Sqrt(variance)) {
			c := min(max(1+z*theta/sy, knob("CLO", 0.3)), knob("CHI", 3))
			floats.Scale(c, y)
			sy *= c
		}
	}
	if a := knob("AGE", 0); a > 0 && len(m.pairs) > 0 {
		c := math.Pow(min(max(sy/shs, 0.1), knob("AGEHI", 1)), a)
		for _, p := range m.pairs {
			floats.Scale(c, p.y)
		}
	}
	m.feedback = r.stiffness * min(max(sy/shs, 0.01), 100)
	m.pairs = append(m.pairs, pair{s, y})
	// Each pair takes four vectors, and all of them together at most 256 MiB.
	memory := max(min(200, int(knob("MEM", 10))*n+int(knob("MEM0", 10)), (8<<20)/n), 3)
	m.pairs = m.pairs[max(len(m.pairs)-memory, 0):]
}

func (m *rescaled) rebuild(r *run) {
	n := len(m.owner)
	size := gather(r.size, m.owner)
	if p := knob("DP", 1); p > 0 && len(m.pairs) > 0 {
		ys, ss := make([]float64, n), make([]float64, n)
		for _, q := range m.pairs {
			floats.Scale(knob("DF", 1), ys)
			floats.Scale(knob("DF", 1), ss)
			sy := floats.Dot(q.s, q.y)
			var a, b float64
			for k := range q.s {
				a += q.y[k] * q.y[k] * size[k] * size[k]
				b += q.s[k] * q.s[k] / size[k] / size[k]
			}
			if knob("DN", 0) == 0 {
				a, b = sy, sy
			}
			for k := range q.s {
				ys[k] += q.y[k] * q.y[k] * size[k] * size[k] / a
				ss[k] += q.s[k] * q.s[k] / size[k] / size[k] / b
			}
		}
		my, ms := sum(ys)/float64(n), sum(ss)/float64(n)
		for k := range size {
			size[k] *= math.Pow(ys[k]/my+knob("DY", 0.01), -p/4) * math.Pow(ss[k]/ms+knob("DS", 1), knob("DQ", p)/4)
		}
	}
	if len(m.pairs) > 0 {
		newest := m.pairs[len(m.pairs)-1]
		var length, yy float64
		for k, s := range newest.s {
			length += (s / size[k]) * (s / size[k])
			yy += newest.y[k] * size[k] * newest.y[k] * size[k]
		}
		sy := floats.Dot(newest.s, newest.y)
		for _, q := range m.pairs[max(len(m.pairs)-int(knob("GMIN", 1)), 0):] {
			var l float64
			for k, s := range q.s {
				l += (s / size[k]) * (s / size[k])
			}
			length = max(length, l*sy/floats.Dot(q.s, q.y))
		}
		r.stiffness = knob("GAM", 1) * math.Pow(sy/length, 1-knob("GY", 0)) * math.Pow(yy/sy, knob("GY", 0))
		if w := knob("FB", 0.6); w > 0 && m.feedback > 0 {
			r.stiffness = math.Pow(r.stiffness, 1-w) * math.Pow(m.feedback, w)
		}
	}
	gamma := r.typicalCurvature()
	root := make([]float64, n)
	for k := range root {
		root[k] = math.Sqrt(gamma) / size[k]
	}
	m.factor = newFactor(root)
	for k := range m.pairs {
		p := &m.pairs[k]
		p.s, p.y = append(p.s, make([]float64, n-len(p.s))...), append(p.y, make([]float64, n-len(p.y))...)
		m.factor.update(p.s, p.y)
	}
	m.active, m.diagonal = m.active[:0], m.diagonal[:0]
	for _, i := range r.vars {
		k := m.slot[i] - 1
		m.active, m.diagonal = append(m.active, k), append(m.diagonal, root[k]*root[k])
	}
	m.in, m.out, m.fista = make([]float64, n), make([]float64, n), nil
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
	if m.fista == nil {
		metric := m.diagonal
		if r.h.scaled == nil {
			metric = slices.Repeat([]float64{1}, len(metric))
		}
		v := generic(len(metric))
		for j := range v {
			v[j] /= math.Sqrt(metric[j])
		}
		m.fista = &fista{hessian: m, metric: metric, norm: spectralNorm(m, metric, v), restart: true}
	}
	return m.fista.solve(r, t)
}

// doubt drops the pairs after a stall, unless that was tried at this height already.
func (m *rescaled) doubt(r *run, status Status) (bool, error) {
	if knob("INSPECT", 1) > 0 {
		if moved, err := m.inspect(r); moved || err != nil {
			return moved, err
		}
	}
	f := r.at.objective()
	if status != Stalled || len(m.pairs) == 0 || !(f < m.restarted-r.negligible) {
		return false, nil
	}
	m.pairs, m.restarted = nil, f
	return true, nil
}
