// Package edge finds a hidden constraint: the edge of a region in which the black box
// fails, or in which an output that has no slope breaks its limit. All that a point
// tells is its side, so the edge is found by bisection.
package edge

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Plane is the tangent of an edge. Points with Normal·(x − Through) ≤ 0 are on its good side.
type Plane struct {
	Normal  []float64
	Through []float64 // a good point next to the edge
	Out     []float64 // the direction of the bisections, which crosses it, and has the scaled length 1
}

// Search is where an edge is looked for.
type Search struct {
	Oracle *oracle.Oracle
	Frame  *frame.Frame
	Barred func(v oracle.Value) bool // the point is beyond the edge
}

const (
	// Spacing is the scaled distance between the points that give the normal. An edge hardly bends over it.
	Spacing = 2e-3
	// precision is that of a crossing. It leaves the normal good to a thousandth.
	precision = Spacing / 1024
)

// Locate returns the edge that lies within about the move d from the current point, or nil if there
// is none. It takes about 11 evaluations for each variable, in as many batches.
func (s Search) Locate(d []float64) (*Plane, error) {
	f := s.Frame
	out := vec.Scaled(1/f.Length(d), d)
	far, err := s.beyond(out, max(f.Length(d), Spacing))
	if far == 0 {
		return nil, err
	}
	centre, err := s.bisect([][]float64{f.At.X}, out, 0, far)
	if err != nil {
		return nil, err
	}
	p := &Plane{Normal: make([]float64, len(d)), Through: vec.Along(f.At.X, centre[0], out), Out: out}
	// A variable whose crossing is at the end of the range gets a wider one.
	const ranges, widening = 3, 30
	open := f.H.Movable
	for k, reach := 0, 2*Spacing; k < ranges && len(open) > 0; k, reach = k+1, reach*widening {
		bases := make([][]float64, len(open))
		for j, i := range open {
			bases[j] = slices.Clone(p.Through)
			step := f.UsableStep(i, Spacing*f.TypicalX(i))
			if bases[j][i] = f.H.Place(i, p.Through[i]+step); bases[j][i]-p.Through[i] < step/2 {
				bases[j][i] = f.H.Place(i, p.Through[i]-step)
			}
		}
		crossings, err := s.bisect(bases, out, -reach, reach)
		if err != nil {
			return nil, err
		}
		var again []int
		for j, i := range open {
			if shift := crossings[j]; math.Abs(shift) > 2*precision {
				p.Normal[i] = -shift / (bases[j][i] - p.Through[i])
			}
			if math.Abs(crossings[j]) > reach-2*precision {
				again = append(again, i)
			}
		}
		open = again
	}
	if !(floats.Dot(p.Normal, out) > 0) {
		return nil, nil
	}
	return p, nil
}

// beyond returns a distance along out from which on all points are barred, or 0. Failures
// by chance seldom strike so many in a row.
func (s Search) beyond(out []float64, distance float64) (float64, error) {
	const points, growth, farthest = 5, 1.3, 1
	for run, first := 0, distance; first <= farthest; distance *= growth {
		barred, err := s.sides([][]float64{vec.Along(s.Frame.At.X, distance, out)})
		switch {
		case err != nil:
			return 0, err
		case barred[0]:
			if run++; run == points {
				return first, nil
			}
		case run > 0:
			return 0, nil
		default:
			distance *= 3
			first = distance * growth
		}
	}
	return 0, nil
}

// bisect returns, for each base, the last multiple of out between low and high that is on the good side.
func (s Search) bisect(bases [][]float64, out []float64, low, high float64) ([]float64, error) {
	good, points := vec.Filled(len(bases), low), make([][]float64, len(bases))
	for width := (high - low) / 2; width > precision/2; width /= 2 {
		for k, base := range bases {
			points[k] = vec.Along(base, good[k]+width, out)
		}
		barred, err := s.sides(points)
		if err != nil {
			return nil, err
		}
		for k := range good {
			if !barred[k] {
				good[k] += width
			}
		}
	}
	return good, nil
}

// sides evaluates the points in one batch, and tells which are barred.
func (s Search) sides(points [][]float64) (barred []bool, err error) {
	b := oracle.Batch{Base: s.Frame.At.Sent}
	for _, x := range points {
		for _, i := range s.Frame.H.Movable {
			b.Set(i, s.Frame.H.Place(i, x[i]))
		}
		b.EndPoint()
	}
	values, err := s.Oracle.Probe(b)
	for _, v := range values {
		barred = append(barred, s.Barred(v))
	}
	return barred, err
}

// Retract returns a good point near the barred point x, to which a step of the given scaled
// length has led along the plane. Its Y is nil if there is none.
func (s Search) Retract(p *Plane, x []float64, length float64) (good oracle.Point, err error) {
	const first, growth, bisections = 1. / 256, 4, 3
	barred, back := 0.0, 0.0
	try := func(t float64) {
		var q oracle.Point
		if q, err = s.Oracle.Look(s.Frame.H.Project(vec.Along(x, -t, p.Out))); err == nil && !s.Barred(q.Value) {
			good, back = q, t
		} else {
			barred = t
		}
	}
	for t := first * length; t <= length && good.Y == nil && err == nil; t *= growth {
		try(t)
	}
	for k := 0; k < bisections && good.Y != nil && barred > 0 && err == nil; k++ {
		try((barred + back) / 2)
	}
	return good, err
}
