package regularizers

import "math"

// epsilon is the spacing of floats at 1.
const epsilon = 0x1p-52

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func clamp(x, lower, upper float64) float64 {
	if x < lower {
		return lower
	}
	if x > upper {
		return upper
	}
	return x
}

// blend returns the point that is toA·a + toB·b, for weights that sum to 1. It
// starts from the nearer end, so the far one's size does no harm, and it is
// exact if a == b.
func blend(a, b, toA, toB float64) float64 {
	if toB < toA {
		return a + toB*(b-a)
	}
	return b + toA*(a-b)
}

// absorb merges curvature·(y − center)²/2 into (y − v)²/(2t), and returns the
// new v and t.
func absorb(v, t, curvature, center float64) (float64, float64) {
	keep := 1 / (1 + t*curvature)
	return blend(v, center, keep, t*curvature*keep), t * keep
}

// sequence returns 0, 1, ..., n−1.
func sequence(n int) []int {
	s := make([]int, n)
	for i := range s {
		s[i] = i
	}
	return s
}

func filled(n int, x float64) []float64 {
	s := make([]float64, n)
	for i := range s {
		s[i] = x
	}
	return s
}

// gather sets dst[k] to src[at[k]], and returns dst.
func gather(dst, src []float64, at []int) []float64 {
	for k, i := range at {
		dst[k] = src[i]
	}
	return dst
}

// scatter sets dst[at[k]] to src[k].
func scatter(dst, src []float64, at []int) {
	for k, i := range at {
		dst[i] = src[k]
	}
}
