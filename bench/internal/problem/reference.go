package problem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Minimum is the point that a descent ended at.
type Minimum struct {
	X        []float64
	F        float64
	Residual float64 // the largest entry of the shortest subgradient of F
}

// Stationary is the residual at which a descent ends.
const Stationary = 1e-11

// Descend runs the accelerated proximal gradient method with exact gradients
// from x0, until x is stationary or the steps are used up. Its step length
// follows the local curvature, and its momentum is dropped when it points uphill.
func (p Problem) Descend(x0 []float64, steps int) Minimum {
	box := p.NewBox()
	best := Minimum{F: math.Inf(1)}
	x, z := x0, slices.Clone(x0)
	curvature, theta := 1.0, 1.0
	for range steps {
		y, f, g := box.proximalStep(z, &curvature)
		p.Subgradient(g, y)
		here := Minimum{y, f + p.Penalty(y), floats.Norm(g, math.Inf(1))}
		if here.Residual <= Stationary {
			return here
		}
		if here.F <= best.F {
			best = here
		}

		var uphill float64
		for i := range y {
			uphill += (z[i] - y[i]) * (y[i] - x[i])
		}
		if uphill > 0 {
			theta = 1
		}
		next := (1 + math.Sqrt(1+4*theta*theta)) / 2
		for i := range y {
			z[i] = y[i] + (theta-1)/next*(y[i]-x[i])
		}
		x, theta = y, next
		curvature *= 0.97
	}
	return best
}

// proximalStep returns the step from z of length 1/curvature, with f and its
// gradient there. It raises curvature until that bounds f's own along the step.
func (b *Box) proximalStep(z []float64, curvature *float64) (y []float64, f float64, g []float64) {
	fz, gz := b.gradient(z)
	y = make([]float64, len(z))
	for ; ; *curvature *= 2 {
		for i := range y {
			y[i] = shrink(*curvature*z[i]-gz[i], b.L1) / (*curvature + b.L2)
		}
		f, g = b.gradient(y)
		var slope, bend, allowed float64
		for i := range y {
			d := y[i] - z[i]
			slope, bend, allowed = slope+gz[i]*d, bend+(g[i]-gz[i])*d, allowed+*curvature*d*d
		}
		// Values judge long steps, and gradients those whose gain is below rounding.
		if f-fz-slope <= allowed/2+1e-12*fz && bend <= allowed || math.IsInf(*curvature, 1) {
			return y, f, g
		}
	}
}
