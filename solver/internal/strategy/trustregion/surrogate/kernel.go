package surrogate

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/vec"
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

// The prior, in scaled variables: how much larger each derivative is than the
// one before, and the variance of the terms in single variables beside the mixed ones.
const mixedDecay, singleDecay, singleWeight = 1.3, 2, 2

// dilution is the factor on each order of the mixed terms. The more variables
// there are, the less each pair of them interacts. It is 1 for 4 variables.
func dilution(n int) float64 { return math.Sqrt(2 / math.Sqrt(float64(n))) }

func newKernel(anchor []float64, decay float64) kernel {
	d := dilution(len(anchor))
	return kernel{taylor(d*d, decay*mixedDecay*d), taylor(singleWeight, decay*singleDecay), anchor}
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

// addHessian adds weight times the Hessian of covariance(s, d) in s to h, which is over vars.
func (k *kernel) addHessian(h *mat.SymDense, weight float64, s []float64, d *datum, vars []int) {
	over := func(v []float64) *mat.VecDense { return mat.NewVecDense(len(vars), vec.Gather(v, vars)) }
	p, a, v := over(d.p), over(k.anchor), over(d.v)
	pp, pv, aa, av := k.mixed.curvatures(floats.Dot(s, d.p), floats.Dot(s, k.anchor), floats.Dot(s, d.v), d.slope)
	// c·xxᵀ + e·(xvᵀ + vxᵀ) is one update of rank two.
	var partner mat.VecDense
	partner.ScaleVec(pp/2, p)
	partner.AddScaledVec(&partner, pv, v)
	h.RankTwo(h, weight, p, &partner)
	partner.ScaleVec(aa/2, a)
	partner.AddScaledVec(&partner, av, v)
	h.RankTwo(h, weight, a, &partner)
	for j, i := range vars {
		if p, a, v := d.p[i], k.anchor[i], d.v[i]; v != 0 {
			pp, pv, aa, av := k.single.curvatures(s[i]*p, s[i]*a, s[i]*v, d.slope)
			h.SetSym(j, j, h.At(j, j)+weight*(p*(pp*p+2*pv*v)+a*(aa*a+2*av*v)))
		}
	}
}

// curvatures returns the second derivatives of term that are not 0.
func (a series) curvatures(sp, sa, sv float64, slope bool) (pp, pv, aa, av float64) {
	third := func(z float64) float64 { return 6*a[1] + 24*z*a[2] }
	_, _, p2 := a.at(sp)
	_, _, a2 := a.at(sa)
	if slope {
		return third(sp) * sv, p2, -third(sa) * sv, -a2
	}
	return p2, 0, -third(sa) * sv, -a2
}
