package check

import (
	"fmt"
	"math"
	"slices"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/internal/allowed"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/solver"
)

// space makes points that the black box may be given: within the bounds, and as
// its formats write them.
type space struct {
	names        []string
	lower, upper []float64
	round        func(i int, v float64) float64
	sets         map[int]allowed.Set // of the discrete variables
	ties         []solver.Tie
	x0           []float64 // as given, which sets the ratios of the ties

	start []float64
	size  []float64 // typical for each variable
	free  []int     // the variables that have room to move
}

func newSpace(p solver.Problem, settings run.Settings) (s *space, err error) {
	n := len(p.X0)
	s = &space{names: settings.Names, round: p.Round, x0: p.X0, ties: p.Ties, size: make([]float64, n)}
	if s.round == nil {
		s.round = func(_ int, v float64) float64 { return v }
	}
	h, err := settings.H()
	if err != nil {
		return nil, err
	}
	s.lower, s.upper = settings.Bounds(h)
	for i, log := range p.Log {
		if log {
			s.lower[i] = max(s.lower[i], 0)
		}
	}
	if s.sets, err = settings.Allowed(h); err != nil {
		return nil, err
	}
	for i, set := range s.sets {
		s.lower[i], s.upper[i] = set.Ends()
	}
	if s.start, err = p.Start(); err != nil {
		return nil, err
	}
	tied := make([]bool, n)
	for _, tie := range s.ties {
		tied[tie.Child] = true
	}
	for i := range s.start {
		switch {
		case len(settings.Scale) == n:
			s.size[i] = settings.Scale[i]
		case s.start[i] != 0:
			s.size[i] = math.Abs(s.start[i])
		default:
			s.size[i] = min(1, s.upper[i]-s.lower[i])
		}
		if s.lower[i] < s.upper[i] && !tied[i] {
			s.free = append(s.free, i)
		}
	}
	return s, nil
}

// follow moves each tied variable of x with its parent.
func (s *space) follow(x []float64) {
	for _, tie := range s.ties {
		if c, p := tie.Child, tie.Parent; x[p] == s.start[p] {
			x[c] = s.start[c]
		} else {
			x[c] = s.round(c, x[p]*s.x0[c]/s.x0[p])
		}
	}
}

// admit returns a value near v that can be written and lies within the bounds.
func (s *space) admit(i int, v float64) (float64, bool) {
	lower, upper := s.lower[i], s.upper[i]
	v = min(max(v, lower), upper)
	// Rounding may cross a bound. Then move inward until it no longer does.
	written := s.round(i, v)
	for step := v - written; !(lower <= written && written <= upper); step *= 2 {
		if math.Abs(step) > 2*(upper-lower) || math.IsInf(step, 0) {
			return 0, false
		}
		written = s.round(i, v+step)
	}
	return written, true
}

// moved returns variable i about one step from its start, or on the other side if
// there is more room. A step that the format would hide is widened.
func (s *space) moved(i int, step float64) float64 {
	v := s.start[i]
	ahead, behind := s.upper[i]-v, v-s.lower[i]
	if step < 0 {
		ahead, behind = behind, ahead
	}
	if ahead < math.Abs(step) && behind > ahead {
		step, ahead = -step, behind
	}
	if set, discrete := s.sets[i]; discrete {
		if w := set.Round(v + step); w != v {
			return w
		}
		return set.At(min(max(set.Nearest(v)+int64(math.Copysign(1, step)), set.First), set.Last))
	}
	// Programs often fail at the very bound.
	step = math.Copysign(max(min(math.Abs(step), 0.9*ahead), math.SmallestNonzeroFloat64), step)
	for ; !math.IsInf(v+step, 0); step *= 2 {
		if w, ok := s.admit(i, v+step); ok && w != v {
			return w
		}
		if math.Abs(step) > ahead {
			break
		}
	}
	return v
}

// continuous returns the free variables that are not discrete.
func (s *space) continuous() []int {
	return slices.DeleteFunc(slices.Clone(s.free), func(i int) bool { _, discrete := s.sets[i]; return discrete })
}

// coarse returns the variables whose formats hide a change of half a percent.
func (s *space) coarse() []int {
	return slices.DeleteFunc(s.continuous(), func(i int) bool {
		v, step := s.start[i], 0.0051*s.size[i]
		return s.round(i, v+step) != v || v+step == v
	})
}

// shown is how many variables a finding lists.
const shown = 10

// describe shows the first few values of a point.
func (s *space) describe(x []float64) string {
	items := make([]string, len(x))
	for i, v := range x[:min(len(x), shown)] {
		items[i] = fmt.Sprintf("%s = %v", s.names[i], v)
	}
	return phrase.List(items, shown)
}

// namesOf returns the names of some variables.
func (s *space) namesOf(variables []int) []string {
	names := make([]string, len(variables))
	for k, i := range variables {
		names[k] = s.names[i]
	}
	return names
}

// list names the first few of some variables.
func (s *space) list(variables []int) string { return phrase.List(s.namesOf(variables), shown) }
