// Package numeric has the small tools of the proximal operators: arithmetic that
// spares rounding, a root finder, and disjoint sets.
package numeric

// Epsilon is the spacing of floats at 1.
const Epsilon = 0x1p-52

// Clamp returns the point from lower to upper that is nearest to x.
func Clamp(x, lower, upper float64) float64 {
	if x < lower {
		return lower
	}
	if x > upper {
		return upper
	}
	return x
}

// Blend returns the point that is toA·a + toB·b, for weights that sum to 1. It
// starts from the nearer end, so the far one's size does no harm, and it is
// exact if a == b.
func Blend(a, b, toA, toB float64) float64 {
	if toB < toA {
		return a + toB*(b-a)
	}
	return b + toA*(a-b)
}

// Absorb merges curvature·(y − center)²/2 into (y − v)²/(2t), and returns the
// new v and t.
func Absorb(v, t, curvature, center float64) (float64, float64) {
	keep := 1 / (1 + t*curvature)
	return Blend(v, center, keep, t*curvature*keep), t * keep
}

// Sequence returns 0, 1, ..., n−1.
func Sequence(n int) []int {
	s := make([]int, n)
	for i := range s {
		s[i] = i
	}
	return s
}

// Gather sets dst[k] to src[at[k]], and returns dst.
func Gather(dst, src []float64, at []int) []float64 {
	for k, i := range at {
		dst[k] = src[i]
	}
	return dst
}

// Scatter sets dst[at[k]] to src[k].
func Scatter(dst, src []float64, at []int) {
	for k, i := range at {
		dst[i] = src[k]
	}
}
