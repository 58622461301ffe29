// Package space maps the variables z that the method works in to those that the
// black box takes: a variable may be a logarithm, or follow another.
package space

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/zopn/zopn-host/internal/allowed"
	"github.com/zopn/zopn-host/internal/decade"
	"github.com/zopn/zopn-host/solver/internal/oracle"
)

// Tie is solver.Tie.
type Tie struct{ Child, Parent int }

// Space is such a map. A follower's z stays at its start.
type Space struct {
	Start []float64 // in z
	Log   []bool    // nil if no variable is a logarithm

	x0       []float64
	ties     []Tie
	parents  map[int]int
	children map[int][]int
	round    func(i int, v float64) float64
	sets     []*allowed.Set
}

// New returns the space for the fields of solver.Problem with these names.
func New(x0 []float64, log []bool, ties []Tie, round func(i int, v float64) float64) (*Space, error) {
	s := &Space{Start: slices.Clone(x0), x0: x0, ties: ties, parents: map[int]int{}, children: map[int][]int{}, round: round}
	if log != nil && len(log) != len(x0) {
		return nil, fmt.Errorf("log has %d values for %d variables", len(log), len(x0))
	}
	for i, marked := range log {
		if !marked {
			continue
		}
		if !(x0[i] > 0) {
			return nil, fmt.Errorf("variable %d starts at %g, and so has no logarithm", i+1, x0[i])
		}
		s.Log, s.Start[i] = log, decade.Log(x0[i])
	}
	for _, t := range ties {
		if min(t.Child, t.Parent) < 0 || max(t.Child, t.Parent) >= len(x0) || s.Leader(t.Child) != t.Child || t.Child == t.Parent || x0[t.Parent] == 0 {
			return nil, fmt.Errorf("variable %d cannot follow variable %d: both must exist, "+
				"the first may follow only one, and the second must not start at 0", t.Child+1, t.Parent+1)
		}
		s.parents[t.Child], s.children[t.Parent] = t.Parent, append(s.children[t.Parent], t.Child)
	}
	for _, t := range ties {
		if s.Leader(t.Parent) != t.Parent {
			return nil, fmt.Errorf("variable %d follows variable %d, which itself follows another", t.Child+1, t.Parent+1)
		}
	}
	return s, nil
}

// Snap has the logarithm of an allowed value give that value exactly. A continuous variable has no set.
func (s *Space) Snap(sets []*allowed.Set) { s.sets = sets }

// Followers returns the variables that follow another.
func (s *Space) Followers() (children []int) {
	for _, t := range s.ties {
		children = append(children, t.Child)
	}
	return children
}

// IsLog reports whether z[i] is the log10 of the variable.
func (s *Space) IsLog(i int) bool { return s.Log != nil && s.Log[i] }

func (s *Space) plain() bool { return s.Log == nil && len(s.ties) == 0 }

func (s *Space) rounded(i int, x float64) float64 {
	if s.round == nil {
		return x
	}
	return s.round(i, x)
}

// natural returns the value of a variable that follows no other.
func (s *Space) natural(i int, z float64) float64 {
	switch {
	case !s.IsLog(i):
		return z
	case s.sets != nil && s.sets[i] != nil:
		return s.sets[i].Round(decade.Exp(z))
	case z == s.Start[i]: // a logarithm may lose the last digits
		return s.rounded(i, s.x0[i])
	}
	return s.rounded(i, decade.Exp(z))
}

func (s *Space) follower(child, parent int, x float64) float64 {
	return s.rounded(child, s.x0[child]*(x/s.x0[parent]))
}

// Natural returns the point z as the black box takes it.
func (s *Space) Natural(z []float64) []float64 {
	if s.plain() {
		return z
	}
	x := make([]float64, len(z))
	for i, v := range z {
		x[i] = s.natural(i, v)
	}
	for _, t := range s.ties {
		x[t.Child] = s.follower(t.Child, t.Parent, x[t.Parent])
	}
	return x
}

// Leader returns the variable that variable i follows, or else i.
func (s *Space) Leader(i int) int {
	if parent, follows := s.parents[i]; follows {
		return parent
	}
	return i
}

// Slope returns the derivative of x[i] with respect to the z of its Leader.
func (s *Space) Slope(i int, x []float64) float64 {
	switch leader := s.Leader(i); {
	case s.IsLog(leader):
		return math.Ln10 * x[i]
	case leader != i:
		return s.x0[i] / s.x0[leader]
	}
	return 1
}

// Inner is the inverse of Natural.
func (s *Space) Inner(x []float64) []float64 {
	z := slices.Clone(x)
	for i, v := range x {
		if s.IsLog(i) {
			z[i] = decade.Log(v)
		}
	}
	for _, t := range s.ties {
		z[t.Child] = s.Start[t.Child]
	}
	return z
}

// Round returns the rounding of z that matches that of x, or nil if there is none.
func (s *Space) Round() func(i int, z float64) float64 {
	if s.round == nil || s.Log == nil {
		return s.round
	}
	return func(i int, z float64) float64 {
		if s.Log[i] {
			return decade.Log(max(s.natural(i, z), 0))
		}
		return s.round(i, z)
	}
}

// Box returns box as a function of z.
func (s *Space) Box(box oracle.Box) oracle.Box {
	if s.plain() {
		return box
	}
	return func(ctx context.Context, b oracle.Batch, limit int, out []oracle.Response) (int, error) {
		natural := oracle.Batch{Base: s.Natural(b.Base)}
		for k := range b.Len() {
			for j := b.Offsets[k]; j < b.Offsets[k+1]; j++ {
				i := b.Index[j]
				x := s.natural(i, b.Value[j])
				natural.Set(i, x)
				for _, child := range s.children[i] {
					natural.Set(child, s.follower(child, i, x))
				}
			}
			natural.EndPoint()
		}
		return box(ctx, natural, limit, out)
	}
}
