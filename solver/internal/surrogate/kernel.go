package surrogate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/tune"
)

// series is κ(z) = a₂z² + a₃z³ + a₄z⁴. With z = sᵀp it is the covariance of the
// terms of second to fourth order in a Taylor series with random coefficients.
type series [3]float64

// taylor returns the series in which each derivative is decay times the last.
func taylor(weight, decay float64) series {
	d := decay * decay
	return series{weight / 4, weight * d / 36, weight * d * d / 576}
}

// at returns κ and its first two derivatives.
func (a series) at(z float64) (k0, k1, k2 float64) {
	return z * z * (a[0] + z*(a[1]+z*a[2])), z * (2*a[0] + z*(3*a[1]+4*z*a[2])), 2*a[0] + z*(6*a[1]+12*z*a[2])
}

// kernel is the covariance of the nonlinear part q of an output:
// κ(sᵀp) + Σ κ'(sᵢpᵢ), where the second series stands for terms in single variables.
type kernel struct {
	mixed, single series
	anchor        []float64 // where the Jacobian was measured
}

func newKernel(anchor []float64) kernel {
	shrink := math.Pow(float64(len(anchor))/4, -tune.K("q", 0.25))
	return kernel{taylor(shrink*shrink, tune.K("decay", 1.3)*shrink), taylor(tune.K("single", 1), tune.K("sdecay", 2)), anchor}
}

// datum is what an observation tells beyond the Jacobian at the anchor a. For a
// value at p that is q(p) − ∇q(a)ᵀp, and for a slope along v it is (∇q(p) − ∇q(a))ᵀv.
type datum struct {
	p, v  []float64 // v is p for a value
	slope bool
}

// covariance returns that of q(s) with d, and adds its gradient in s to grad unless that is nil.
func (k *kernel) covariance(s []float64, d *datum, grad []float64) float64 {
	sp, sa, sv := floats.Dot(s, d.p), floats.Dot(s, k.anchor), floats.Dot(s, d.v)
	sum, onP, onA, onV := k.mixed.term(sp, sa, sv, d.slope)
	if grad != nil {
		floats.AddScaled(grad, onP, d.p)
		floats.AddScaled(grad, onA, k.anchor)
		floats.AddScaled(grad, onV, d.v)
	}
	for i, v := range d.v {
		if v == 0 {
			continue
		}
		c, onP, onA, onV := k.single.term(s[i]*d.p[i], s[i]*k.anchor[i], s[i]*v, d.slope)
		if sum += c; grad != nil {
			grad[i] += onP*d.p[i] + onA*k.anchor[i] + onV*v
		}
	}
	return sum
}

// term returns the covariance for one series, and its derivatives in sp, sa and sv.
func (a series) term(sp, sa, sv float64, slope bool) (c, onP, onA, onV float64) {
	p0, p1, p2 := a.at(sp)
	_, a1, a2 := a.at(sa)
	if slope {
		return (p1 - a1) * sv, p2 * sv, -a2 * sv, p1 - a1
	}
	return p0 - a1*sv, p1, -a2 * sv, -a1
}
