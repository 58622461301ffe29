package prox

import (
	"math"

	"github.com/zopn/zopn-host/regularizers/internal/numeric"
)

// A Vector has a value for each variable of a term.
type Vector struct {
	Each []float64
	All  float64 // stands for every value if Each is nil
}

// At returns the kth value.
func (v Vector) At(k int) float64 {
	if v.Each == nil {
		return v.All
	}
	return v.Each[k]
}

// Pick returns the values at the given positions.
func (v Vector) Pick(positions []int) Vector {
	if v.Each == nil {
		return v
	}
	return Vector{Each: numeric.Gather(make([]float64, len(positions)), v.Each, positions)}
}

// A Site is where a term applies: to x[Vars[k]] − Center.At(k), for each k.
type Site struct {
	Vars   []int
	Center Vector
	Spec   int // the place of the term's spec among those given to Parse
}

// Where gives a Term that embeds a Site its method.
func (s *Site) Where() *Site { return s }

// Part returns the site of the variables at the given positions.
func (s *Site) Part(positions []int) Site {
	vars := make([]int, len(positions))
	for j, k := range positions {
		vars[j] = s.Vars[k]
	}
	return Site{vars, s.Center.Pick(positions), s.Spec}
}

// Offset returns the term's kth argument at x.
func (s *Site) Offset(x []float64, k int) float64 { return x[s.Vars[k]] - s.Center.At(k) }

// Norm returns ‖x − center‖₂.
func (s *Site) Norm(x []float64) float64 {
	var sum float64
	for k := range s.Vars {
		z := s.Offset(x, k)
		sum += z * z
	}
	if 1e-290 < sum && sum < 1e290 {
		return math.Sqrt(sum)
	}
	var norm float64 // slower, but safe from overflow and underflow
	for k := range s.Vars {
		norm = math.Hypot(norm, s.Offset(x, k))
	}
	return norm
}
