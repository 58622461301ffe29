package qp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A factor holds ½‖M d − c‖² and the normals of a working set in one orthogonal
// basis, d = Q u, in which both are triangular. The first directions of the
// basis are free: they span the null space of the normals. Every change is a
// sweep of plane rotations, so MᵀM is never formed.
type factor struct {
	n, free int
	basis   []direction
	t       [][]float64 // M Q, made upper triangular, with c as a last column
	l       [][]float64 // from free on: l[i] is a normal times Q, zero before i, and cut off after its last entry
	normal  []float64   // one that may join the working set, times Q
	touched [][]float64 // scratch
}

// A direction is a column of Q. Without rows, all are unit vectors.
type direction struct {
	q        []float64
	from, to int // q is zero outside
}

// newFactor has an empty working set. t is M, made upper triangular, with c as a last column.
func newFactor(t [][]float64) *factor {
	n := len(t)
	f := &factor{
		n: n, free: n, basis: make([]direction, n), t: t, l: matrix(n, n),
		normal: make([]float64, n), touched: make([][]float64, n),
	}
	for j, q := range matrix(n, n) {
		q[j] = 1
		f.basis[j] = direction{q, j, j + 1}
	}
	return f
}

// coordinates sets u to Qᵀv.
func (f *factor) coordinates(u, v []float64) {
	for i, b := range f.basis {
		u[i] = floats.Dot(b.q[b.from:b.to], v[b.from:b.to])
	}
}

// move adds length·Q u to d. u may be short.
func (f *factor) move(d []float64, length float64, u []float64) {
	for i, ui := range u {
		b := f.basis[i]
		floats.AddScaled(d[b.from:b.to], length*ui, b.q[b.from:b.to])
	}
}

// gather turns the free directions so that only the last has a part along the
// normal, and returns that part.
func (f *factor) gather() float64 {
	if f.free == 0 {
		return 0
	}
	for i := range f.free - 1 {
		f.rotate(i, f.normal, nil)
	}
	return f.normal[f.free-1]
}

// hold adds the normal to the working set, after gather.
func (f *factor) hold() {
	f.free--
	end := f.n
	for f.normal[end-1] == 0 {
		end--
	}
	f.l[f.free] = append(f.l[f.free][:0], f.normal[:end]...)
}

// release takes l[at] out of the working set. Those before it move up by one.
func (f *factor) release(at int) {
	for i := at - 1; i >= f.free; i-- {
		f.l[i], f.l[i+1] = f.l[i+1], f.l[i]
		f.lengthen(i+1, i+2)
		touched := f.touched[:0]
		for k := f.free; k < i; k++ {
			if len(f.l[k]) > i {
				touched = append(touched, f.lengthen(k, i+2))
			}
		}
		f.rotate(i, f.l[i+1], touched)
	}
	f.free++
}

// lengthen returns l[i] with at least that many entries.
func (f *factor) lengthen(i, length int) []float64 {
	for len(f.l[i]) < length {
		f.l[i] = append(f.l[i], 0)
	}
	return f.l[i]
}

// rotate turns the directions i and i+1 so that v[i] becomes 0. v and others
// are in the basis, and turn with it.
func (f *factor) rotate(i int, v []float64, others [][]float64) {
	a, b := v[i], v[i+1]
	if a == 0 {
		return
	}
	c, s, r := givens(b, -a)
	for _, rows := range [...][][]float64{f.t[:i+2], others, {f.normal}} {
		for _, row := range rows {
			x, y := row[i], row[i+1]
			row[i], row[i+1] = c*x+s*y, c*y-s*x
		}
	}
	v[i], v[i+1] = 0, r
	if p, q := &f.basis[i], &f.basis[i+1]; b == 0 { // they only change places, which keeps them sparse
		*p, *q = *q, *p
		floats.Scale(s, p.q[p.from:p.to])
		floats.Scale(-s, q.q[q.from:q.to])
	} else {
		p.from, p.to = min(p.from, q.from), max(p.to, q.to)
		q.from, q.to = p.from, p.to
		turn(p.q[p.from:p.to], q.q[p.from:p.to], c, s)
	}
	upper, lower := f.t[i][i:], f.t[i+1][i:]
	c, s, upper[0] = givens(upper[0], lower[0])
	lower[0] = 0
	turn(upper[1:], lower[1:], c, s)
}

// givens returns the rotation that takes (a, b) to (r, 0).
func givens(a, b float64) (c, s, r float64) {
	if r = math.Hypot(a, b); r == 0 {
		return 1, 0, 0
	}
	return a / r, b / r, r
}

func turn(x, y []float64, c, s float64) {
	y = y[:len(x)]
	for k, xk := range x {
		x[k], y[k] = c*xk+s*y[k], c*y[k]-s*xk
	}
}

// backSolve solves the rows from..to−1 of the upper triangular m u = v for those
// entries of u, in place. The later entries of v are already those of u.
func backSolve(m [][]float64, v []float64, from, to int) {
	for i, row := range slices.Backward(m[from:to]) {
		i += from
		end := min(len(row), len(v))
		v[i] = (v[i] - floats.Dot(row[i+1:end], v[i+1:end])) / row[i]
	}
}

// forwardSolve solves the rows from..to−1 of mᵀu = v, in place. It takes what
// they explain off the later entries of v.
func forwardSolve(m [][]float64, v []float64, from, to int) {
	for i := from; i < to; i++ {
		if v[i] != 0 {
			v[i] /= m[i][i]
			end := min(len(m[i]), len(v))
			floats.AddScaled(v[i+1:end], -v[i], m[i][i+1:end])
		}
	}
}

// minimise takes the normals' values in u[free:], and −Qᵀg in v. It sets u to
// the minimiser of gᵀd + ½‖M d − c‖² on the working set, and v[free:] to the
// multipliers of the normals.
func (f *factor) minimise(u, v []float64) {
	backSolve(f.l, u, f.free, f.n)
	forwardSolve(f.t, v, 0, f.free)
	for i, row := range f.t {
		if i < f.free {
			u[i] = v[i] + row[f.n]
		} else {
			floats.AddScaled(v[i:], row[f.n]-floats.Dot(row[i:f.n], u[i:]), row[i:f.n])
		}
	}
	backSolve(f.t, u, 0, f.free)
	forwardSolve(f.l, v, f.free, f.n)
}
