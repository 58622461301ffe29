// Package inference says how firmly the data and the constraints hold a point:
// in which directions it may move, and how the misfit grows along them. From
// that follow the standard errors of a fit, and where a final check should look.
package inference

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/penalty"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Problem is ½‖Rd‖² + h(X + d) near its minimum d = 0, along the active constraints.
type Problem struct {
	H    *penalty.Penalty
	X    []float64
	Vars []int // the variables that may move; all lists below are over these

	R        [][]float64
	Normals  [][]float64 // of the active constraints
	Gradient []float64   // of the Lagrangian without h
	Units    []float64   // the typical change of each variable
	Errors   []float64   // the relative error of each column of R

	squares   []goal.Square // that R is made of, if it is from a Linear
	flat      bool          // the curvature of h is left out
	unbounded bool          // a bound holds no variable
}

// Mode is a principal direction of the curvature.
type Mode struct {
	Direction []float64 // over Problem.Vars, in scaled variables
	Singular  float64   // the root of the curvature along it
	Error     float64   // of that, from the errors of the columns
}

// Null reports whether the curvature along m may be all error.
func (m Mode) Null() bool { return m.Singular <= 1.5*m.Error }

// Precise reports whether the variance along m is known to a few percent. Errors
// of the slopes add to the curvature, and so count with their square.
func (m Mode) Precise() bool { return m.Singular > 3*m.Error }

// Analysis is the modes of a Problem, weakest first.
type Analysis struct {
	*Problem
	Modes []Mode
	Scale []float64 // the size of each scaled variable
	Free  []bool    // it has a part in some mode
	// Undetermined has the sets of variables, as indices of Vars, that null modes connect.
	Undetermined [][]int

	curved bool // h adds to the curvature
}

// MostVariables is the most for which an Analysis takes less than a minute.
const MostVariables = 1500

// Analyse returns the Analysis of p.
func Analyse(p *Problem) *Analysis {
	const (
		rounding = 1e-13 // of the singular values themselves
		involved = 1e-3  // the part that a free variable has in the modes, at least
	)
	r, scale := p.normalised()
	a := &Analysis{Problem: p, Scale: scale, Free: make([]bool, len(p.Vars))}
	face, curvature := p.face(scale)
	for k, c := range curvature {
		if c > 0 && !p.flat {
			a.curved = true
			r = append(r, vec.Scaled(math.Sqrt(c), face[k]))
		}
	}
	var normals [][]float64
	for _, normal := range p.Normals {
		normals = append(normals, vec.Product(normal, scale))
	}
	basis := within(face, normals)
	if len(basis) == 0 {
		return a
	}
	// Rows of zeros give the directions that too few observations leave open a singular value too.
	reduced := mat.NewDense(max(len(r), len(basis)), len(basis), nil)
	for k, row := range r {
		for l, b := range basis {
			reduced.Set(k, l, floats.Dot(row, b))
		}
	}
	var svd mat.SVD
	if !vec.AllFinite(reduced.RawMatrix().Data) || !svd.Factorize(reduced, mat.SVDThinV) {
		return a
	}
	var v mat.Dense
	svd.VTo(&v)
	part := make([]float64, len(scale))
	for k, singular := range slices.Backward(svd.Values(nil)) {
		d := vec.Combine(basis, mat.Col(nil, k, &v))
		var spurious float64
		for j, dj := range d {
			part[j] = math.Hypot(part[j], dj)
			spurious = math.Hypot(spurious, dj*min(p.Errors[j], lost))
		}
		a.Modes = append(a.Modes, Mode{d, singular, max(spurious, rounding)})
	}
	for j := range part {
		a.Free[j] = part[j] > involved
	}
	a.Undetermined = a.undetermined()
	return a
}

func (a *Analysis) rank() (rank int) {
	for _, m := range a.Modes {
		if !m.Null() {
			rank++
		}
	}
	return rank
}

// lost is the relative error at which a column shows nothing but noise.
const lost = 0.3

// normalised returns R in variables that give its columns the length 1, and the sizes of those.
func (p *Problem) normalised() (r [][]float64, scale []float64) {
	scale = make([]float64, len(p.Vars))
	var strongest float64
	for j := range scale {
		if p.Errors[j] < lost {
			for _, row := range p.R {
				scale[j] = math.Hypot(scale[j], row[j])
			}
		}
		strongest = max(strongest, scale[j]*p.Units[j])
	}
	dead := make([]bool, len(scale))
	for j, length := range scale {
		switch dead[j] = !(length*p.Units[j] > vec.Epsilon*strongest); {
		case !dead[j] && p.H.Scalable():
			scale[j] = 1 / length
		case strongest > 0:
			scale[j] = p.Units[j] / strongest
		default:
			scale[j] = p.Units[j]
		}
	}
	if !p.H.Scalable() {
		scale = vec.Filled(len(scale), slices.Min(scale))
	}
	for _, row := range p.R {
		row = vec.Product(row, scale)
		for j := range row {
			if dead[j] {
				row[j] = 0
			}
		}
		r = append(r, row)
	}
	return r, scale
}

func (a *Analysis) undetermined() (sets [][]int) {
	// A null mode leans toward the weakest of the others by about their ratio.
	const margin, leastPart, clearPart = 10, 1e-6, 0.1
	var null [][]float64
	var strongestNull float64
	weakest := math.Inf(1)
	for _, m := range a.Modes {
		if m.Null() {
			null, strongestNull = append(null, m.Direction), max(strongestNull, m.Singular)
		} else {
			weakest = min(weakest, m.Singular)
		}
	}
	part := min(max(margin*strongestNull/weakest, leastPart), clearPart)
	projector := func(i, j int) (sum float64) {
		for _, d := range null {
			sum += d[i] * d[j]
		}
		return math.Abs(sum)
	}
	open := vec.Select(vec.Indices(len(a.Vars)), func(j int) bool { return a.Free[j] && projector(j, j) > part*part })
	for len(open) > 0 {
		set := []int{open[0]}
		for k := 0; k < len(set); k++ {
			open = slices.DeleteFunc(open, func(j int) bool {
				linked := j != set[k] && projector(set[k], j) > part*part
				if linked {
					set = append(set, j)
				}
				return linked || j == set[k]
			})
		}
		slices.Sort(set)
		sets = append(sets, set)
	}
	return sets
}

// Root returns a matrix B with a row for each of Vars, such that BBᵀ is the inverse of the
// curvature. The row of a variable that is pinned or undetermined is nil. So are those
// of the imprecise variables, for which the errors of the slopes are too large.
func (a *Analysis) Root() (root [][]float64, imprecise []int) {
	root = make([][]float64, len(a.Vars))
	open, axis := slices.Concat(a.Undetermined...), make([]float64, len(a.Vars))
	for j := range root {
		if !a.Free[j] {
			continue
		}
		axis[j] = 1
		row, precise := a.root(axis)
		switch axis[j] = 0; {
		case slices.Contains(open, j):
			if a.blurred(j) {
				imprecise = append(imprecise, j)
			}
		case precise:
			root[j] = row
		default:
			imprecise = append(imprecise, j)
		}
	}
	return root, imprecise
}

// blurred reports whether a free variable has an effect, but its slopes are lost in the noise.
func (a *Analysis) blurred(j int) bool {
	return a.Free[j] && a.Errors[j] >= lost && slices.ContainsFunc(a.R, func(row []float64) bool { return row[j] != 0 })
}

// root returns Bᵀg, and whether its length is known to a few percent.
func (a *Analysis) root(g []float64) (root []float64, precise bool) {
	const mostDoubtful = 0.2 // the share of the variance that may come from modes that are not precise
	involved := vec.Select(vec.Indices(len(g)), func(j int) bool { return g[j] != 0 })
	var doubtful float64
	for _, m := range a.Modes {
		if m.Null() {
			continue
		}
		var part float64
		for _, j := range involved {
			part += g[j] * a.Scale[j] * m.Direction[j] / m.Singular
		}
		if root = append(root, part); !m.Precise() {
			doubtful += part * part
		}
	}
	return root, doubtful <= mostDoubtful*floats.Dot(root, root)
}

// Spread returns gᵀH⁻¹g for the curvature H, without its null modes.
func (a *Analysis) Spread(g []float64) float64 {
	root, _ := a.root(g)
	return floats.Dot(root, root)
}

// Change returns the direction of m as a change of x.
func (a *Analysis) Change(m Mode) []float64 {
	d := make([]float64, len(a.X))
	for j, i := range a.Vars {
		d[i] = m.Direction[j] * a.Scale[j]
	}
	return d
}

// Imprecise reports whether the errors of the slopes blur some curvature. Modes that
// too few rows or a column without effect leave null do not count.
func (a *Analysis) Imprecise() bool {
	const ample, exact = 10, 1e-14 // over its error; below the second, a singular value is 0
	return slices.ContainsFunc(a.Modes, func(m Mode) bool { return m.Singular > exact && m.Singular < ample*m.Error })
}
