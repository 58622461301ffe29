// Package allowed is the values that a discrete variable may take: the multiples
// of a step, or those of a list. They are numbered in rising order.
package allowed

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/zopn/zopn-host/internal/number"
)

const (
	// MostVariables is the most discrete variables of a problem. The work of a step grows with their fourth power.
	MostVariables = 100
	// MostSteps is how far a grid reaches from 0. Beyond it, 15 digits could not tell neighbours apart.
	MostSteps = 10_000_000_000_000
)

// Set is the values with the numbers First to Last.
type Set struct {
	First, Last int64

	step   float64
	values []float64
}

// New returns the multiples of step, or else the values, which may repeat and come in any order.
func New(step float64, values []float64) (Set, error) {
	switch {
	case step == 0 && len(values) == 0:
		return Set{}, errors.New("the list of values is empty")
	case step != 0 && len(values) > 0:
		return Set{}, errors.New("there are both a step and a list of values")
	case slices.ContainsFunc(values, func(v float64) bool { return !number.Finite(v) }):
		return Set{}, errors.New("the values must be finite")
	case step == 0:
		values = slices.Compact(slices.Sorted(slices.Values(values)))
		return Set{Last: int64(len(values) - 1), values: values}, nil
	case !(step > 0 && number.Finite(step*MostSteps)):
		return Set{}, fmt.Errorf("the step is %g, but must be a positive number", step)
	}
	return Set{First: -MostSteps, Last: MostSteps, step: step}, nil
}

// At returns value j. A multiple is as one would write it: 2.4, and not 2.4000000000000004.
func (s Set) At(j int64) float64 {
	if s.values != nil {
		return s.values[j] + 0 // turns −0 into 0
	}
	if s.step == math.Trunc(s.step) {
		return float64(j) * s.step
	}
	return Short(float64(j) * s.step)
}

// Short returns v without the rounding errors in its last digits.
func Short(v float64) float64 {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', 14, 64), 64)
	return v
}

// Listed reports whether s is a list, and no grid.
func (s Set) Listed() bool { return s.values != nil }

// Nearest returns the number of the value that is nearest to v.
func (s Set) Nearest(v float64) int64 {
	if s.values == nil {
		return int64(min(max(math.Round(v/s.step), float64(s.First)), float64(s.Last)))
	}
	j, _ := slices.BinarySearch(s.values, v)
	if j == len(s.values) || j > 0 && v-s.values[j-1] < s.values[j]-v {
		j--
	}
	return min(max(int64(j), s.First), s.Last)
}

// Round returns the value that is nearest to v.
func (s Set) Round(v float64) float64 { return s.At(s.Nearest(v)) }

// Within returns the values from lower to upper, and whether there is one.
func (s Set) Within(lower, upper float64) (Set, bool) {
	first, last := s.Nearest(lower), s.Nearest(upper)
	if s.At(first) < lower {
		first++
	}
	if s.At(last) > upper {
		last--
	}
	s.First, s.Last = first, last
	return s, first <= last
}

// Ends returns the least and the greatest value. A grid without a bound has an infinite one.
func (s Set) Ends() (lower, upper float64) {
	lower, upper = s.At(s.First), s.At(s.Last)
	if s.First == -MostSteps {
		lower = math.Inf(-1)
	}
	if s.Last == MostSteps {
		upper = math.Inf(1)
	}
	return lower, upper
}

// Spoilt returns a value that round changes, if there is one. Of a grid it tries
// those at the ends and around v, among which are the ones that need the most digits.
func (s Set) Spoilt(round func(float64) float64, v float64) (float64, bool) {
	reach := int64(max(len(s.values), 10))
	for _, around := range []int64{s.Nearest(v), s.First, s.Last} {
		for j := max(around-reach, s.First); j <= min(around+reach, s.Last) && max(around, -around) < MostSteps; j++ {
			if w := s.At(j); round(w) != w {
				return w, true
			}
		}
	}
	return 0, false
}
