// Package bfgs is the quasi-Newton model of the default method and of averaging.
package bfgs

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Pair is a step S, and the change Y of the gradient along it.
type Pair struct{ S, Y []float64 }

// Rescaled keeps the pairs (s, y), and at each
// iteration applies them all by BFGS to an initial matrix B₀ that it fits anew.
// It covers only the variables that have ever been in the working set, each in
// a slot of its vectors.
type Rescaled struct {
	Slot  []int // of each variable, plus 1
	Owner []int // the variable in each slot
	Pairs []Pair

	X, G, Error []float64 // at the last update
	Measured    []bool

	Scale    float64 // γ in B₀ = γ/size²; 0 until a pair has shown it
	Feedback float64 // the γ with which the model would have foreseen the newest pair
	Factor   *Factor
	Given    bool // the sizes come from measured curvatures, so γ stays as it is set

	active  []int     // the slots of the variables that may move
	in, out []float64 // scratch, by slot
	solver  *subproblem.Solver
}

// NewRescaled returns the model for n variables.
func NewRescaled(n int) *Rescaled { return &Rescaled{Slot: make([]int, n)} }

// Update takes in the current point and its gradient. It evaluates nothing, and never fails.
func (m *Rescaled) Update(_ *oracle.Oracle, f frame.Frame, e gradient.Estimate) error {
	for _, i := range e.Vars {
		if m.Slot[i] == 0 {
			m.Owner = append(m.Owner, i)
			m.Slot[i] = len(m.Owner)
		}
	}
	if e.Continuity == gradient.Refuted {
		m.Pairs, m.Scale, m.Feedback = nil, 0, 0
	}
	if m.X != nil && e.Continuity == gradient.Continuous && !slices.Equal(m.X, f.At.Sent) {
		m.learn(f.At.Sent, e)
	}
	m.X, m.G, m.Error, m.Measured = f.At.Sent, e.G, e.Error, e.Measured
	m.rebuild(&f, &e)
	return nil
}

// learn adds the pair of the step to x, unless its curvature is within the noise.
func (m *Rescaled) learn(x []float64, e gradient.Estimate) {
	const (
		deviations   = 2   // by which sᵀy must exceed its error
		mostFeedback = 100 // one pair changes γ by this factor at most
	)
	n, known := len(m.Owner), len(m.Factor.Root)
	s, y, hs := make([]float64, n), make([]float64, n), make([]float64, n)
	for k, i := range m.Owner {
		s[k] = x[i] - m.X[i]
	}
	m.Factor.Mul(hs[:known], s[:known])
	twice := func(i int) bool { return m.Measured[i] && e.Measured[i] }
	var sy, shs, variance float64
	for k, i := range m.Owner {
		if twice(i) {
			y[k] = e.G[i] - m.G[i]
			sy += s[k] * y[k]
			shs += s[k] * hs[k]
			variance += s[k] * s[k] * (m.Error[i]*m.Error[i] + e.Error[i]*e.Error[i])
		}
	}
	// What was not measured is taken from the model, at the curvature that was.
	for k, i := range m.Owner {
		if !twice(i) {
			y[k] = hs[k] * max(sy/shs, 0)
		}
	}
	if whole := floats.Dot(s, y); !(sy > deviations*math.Sqrt(variance) && whole > 0 && vec.Finite(whole) && shs > 0) {
		return
	}
	m.Feedback = m.Scale * min(max(sy/shs, 1./mostFeedback), mostFeedback)
	m.Pairs = append(m.Pairs, Pair{s, y})
	m.Pairs = slices.Delete(m.Pairs, 0, max(len(m.Pairs)-memory(n), 0))
}

// memory is the number of pairs that are kept for n variables.
func memory(n int) int {
	const (
		most, fewest = 200, 3
		each         = 10      // for each variable; older ones have long been overwritten
		entries      = 8 << 20 // a pair takes four vectors, so this is 256 MiB
	)
	return max(min(most, each*(n+1), entries/n), fewest)
}

func (m *Rescaled) rebuild(f *frame.Frame, e *gradient.Estimate) {
	n := len(m.Owner)
	for k := range m.Pairs {
		p := &m.Pairs[k]
		p.S, p.Y = append(p.S, make([]float64, n-len(p.S))...), append(p.Y, make([]float64, n-len(p.Y))...)
	}
	root := vec.Gather(f.Size, m.Owner)
	if len(m.Pairs) > 0 && !m.Given {
		balance(root, m.Pairs)
		m.Scale = initialScale(root, m.Pairs, m.Feedback)
	}
	rootScale := math.Sqrt(e.TypicalCurvature(f, m.Scale))
	for k, size := range root {
		root[k] = rootScale / size
	}
	m.Factor = newFactor(root, len(m.Pairs))
	for _, p := range m.Pairs {
		m.Factor.update(p.S, p.Y)
	}
	m.active = m.active[:0]
	var diagonal []float64
	for _, i := range e.Vars {
		k := m.Slot[i] - 1
		m.active, diagonal = append(m.active, k), append(diagonal, root[k]*root[k])
	}
	m.in, m.out, m.solver = make([]float64, n), make([]float64, n), subproblem.NewSolver(m, diagonal)
}

// Mul sets dst to Hv, over the variables that may move.
func (m *Rescaled) Mul(dst, v []float64) {
	for j, k := range m.active {
		m.in[k] = v[j]
	}
	m.Factor.Mul(m.out, m.in)
	for j, k := range m.active {
		dst[j] = m.out[k]
	}
}

// Solve minimises gᵀd + dᵀHd/(2t) + h(x + d).
func (m *Rescaled) Solve(p *subproblem.Problem, t float64) subproblem.Step {
	return m.solver.Solve(p, t)
}

// TypicalCurvature returns γ.
func (m *Rescaled) TypicalCurvature() float64 { return m.Scale }

// Restart drops the pairs, and reports whether there were any.
func (m *Rescaled) Restart() bool {
	had := len(m.Pairs) > 0
	m.Pairs = nil
	return had
}

// Adopt replaces the pairs by ones over e.Vars, and reports that it has.
func (m *Rescaled) Adopt(f frame.Frame, e gradient.Estimate, pairs []Pair) bool {
	m.Pairs = nil
	for _, p := range pairs {
		q := Pair{make([]float64, len(m.Owner)), make([]float64, len(m.Owner))}
		for j, i := range e.Vars {
			q.S[m.Slot[i]-1], q.Y[m.Slot[i]-1] = p.S[j], p.Y[j]
		}
		m.Pairs = append(m.Pairs, q)
	}
	m.rebuild(&f, &e)
	return true
}
