package discrete

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/qp"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// node is a box of the branch and bound, with the least that the quadratic problem can reach in it.
type node struct {
	box
	bound    goal.Rank
	solution qp.Solution // its own or, until it is solved, its parent's
}

// branch returns the best open assignments of p, at most count. It dives from the most
// promising node to a leaf, again and again, until none can do better or its work is spent.
func (m *model) branch(p qp.Problem, count int) (found [][]float64) {
	const work = 4e7 // nodes times the cube of their size
	n := float64(len(p.X) + len(p.A)/4)
	left := min(int(work/(n*n*n)), 1000)
	insert := func(nodes []node, v node) []node {
		k, _ := slices.BinarySearchFunc(nodes, v, func(a, b node) int { return compare(a.bound, b.bound) })
		return slices.Insert(nodes, k, v)
	}
	var leaves []node
	beaten := func(v node) bool { return len(leaves) >= count && !v.bound.Better(leaves[count-1].bound) }
	queue := []node{{box: box{p.Lower, p.Upper}, bound: goal.Rank{Merit: math.Inf(-1)}}}
	for first := true; len(queue) > 0 && (left > 0 || first) && !beaten(queue[0]); first = false {
		v := queue[0]
		for queue = queue[1:]; ; left-- {
			if v = m.relax(p, v); beaten(v) {
				break
			}
			j := m.undecided(v)
			if j < 0 {
				if a := m.lookUp(m.point(v.solution.Y)); a == nil || m.open(a) {
					leaves = insert(leaves, v)
				}
				break
			}
			a := &m.axes[m.vars[j]]
			z := a.round(m.value(j, v.solution.Y[j]))
			at := m.along(j, z)
			if v.lower[j] < at {
				queue = insert(queue, v.with(j, v.lower[j], m.along(j, a.near(z, -1))))
			}
			if at < v.upper[j] {
				queue = insert(queue, v.with(j, m.along(j, a.near(z, 1)), v.upper[j]))
			}
			v = v.with(j, at, at)
		}
	}
	for _, v := range leaves[:min(len(leaves), count)] {
		found = append(found, v.solution.Y)
	}
	return found
}

func (v node) with(j int, lower, upper float64) node {
	v.lower, v.upper = slices.Clone(v.lower), slices.Clone(v.upper)
	v.lower[j], v.upper[j] = lower, upper
	return v
}

// undecided returns the discrete variable that is farthest from an allowed value, or −1 if all are fixed.
func (m *model) undecided(v node) int {
	best, farthest := -1, -1.0
	for j, y := range v.solution.Y[:m.discrete] {
		if v.lower[j] < v.upper[j] {
			if away := math.Abs(y - m.along(j, m.axes[m.vars[j]].round(m.value(j, y)))); away > farthest {
				best, farthest = j, away
			}
		}
	}
	return best
}

// relax solves p within the box of v, as if all variables were continuous.
func (m *model) relax(p qp.Problem, v node) node {
	if y := v.solution.Y; y != nil && slices.Equal(y, v.clamp(y)) {
		return v // the parent's solution is its own
	}
	// The problem has to begin within its box.
	q := p
	q.X, q.Lower, q.Upper = v.clamp(p.X), v.lower, v.upper
	shift := vec.Difference(q.X, p.X)
	q.C, q.Lo, q.Hi = shifted(p.C, p.R, shift), shifted(p.Lo, p.A, shift), shifted(p.Hi, p.A, shift)
	v.solution = qp.Solve(q, v.solution)
	v.solution.Y = v.clamp(v.solution.Y)

	d := vec.Difference(v.solution.Y, p.X)
	v.bound = goal.Rank{Merit: change(p, v.solution.Y) + m.h(v.solution.Y)}
	for k, row := range p.A {
		if v.solution.Theta > 0 {
			excess := goal.Interval{Low: p.Lo[k], High: p.Hi[k]}.Excess(floats.Dot(row, d))
			v.bound.Infeasibility = math.Hypot(v.bound.Infeasibility, excess/m.Oracle.Allowances[k].Unit)
		}
	}
	return v
}

// change returns that of the smooth part of p, from its X to y.
func change(p qp.Problem, y []float64) float64 {
	d := vec.Difference(y, p.X)
	r := shifted(p.C, p.R, d)
	return floats.Dot(p.G, d) + floats.Dot(r, r)/2
}

// shifted returns v − rows·d.
func shifted(v []float64, rows [][]float64, d []float64) []float64 {
	v = slices.Clone(v)
	for k, row := range rows {
		v[k] -= floats.Dot(row, d)
	}
	return v
}
