package regularizers

import (
	"fmt"

	"github.com/zopn/zopn-host/internal/decade"
	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

// This file converts what is given in natural units for the variables of Space.Log.

func (sp *Space) isLog(i int) bool { return sp.Log != nil && sp.Log[i] }

// start returns the start of variable i, as the Sum sees it.
func (sp *Space) start(i int) float64 {
	switch {
	case sp.X0 == nil:
		return 0
	case sp.isLog(i):
		return decade.Log(sp.X0[i])
	}
	return sp.X0[i]
}

// convertCenter returns center= as the Sum sees it. Without one that is 0, also
// for a logarithm.
func (a *arguments) convertCenter() prox.Vector {
	if a.space.Log == nil || !a.has("center") {
		return a.naturalCenter
	}
	center := make([]float64, len(a.Vars))
	a.forEach(func(k, i int) error {
		if center[k] = a.naturalCenter.At(k); a.space.isLog(i) {
			if center[k] <= 0 {
				return fmt.Errorf("the center %v has no logarithm; give a positive one, in natural units", center[k])
			}
			center[k] = decade.Log(center[k])
		}
		return nil
	})
	return prox.Vector{Each: center}
}

// boundNatural narrows the interval of variable i, in natural units.
func (s *Sum) boundNatural(sp *Space, i int, lower, upper float64) error {
	switch {
	case !sp.isLog(i):
		return s.scalars.Bound(i, lower, upper)
	case upper <= 0:
		return fmt.Errorf("the upper bound %v leaves no value with a logarithm; give a positive one, in natural units", upper)
	}
	return s.natural.Bound(i, lower, upper)
}

// convertBounds comes after all specs, since two bounds that meet could cross if
// each were rounded inward alone.
func (s *Sum) convertBounds(sp *Space) error {
	for i, isLog := range sp.Log {
		if !isLog {
			continue
		}
		lower, upper := decade.Bounds(s.natural.Lower[i], s.natural.Upper[i])
		if err := s.scalars.Bound(i, lower, upper); err != nil {
			return fmt.Errorf("log10 of %s: %w", sp.name(i), err)
		}
	}
	s.natural = prox.Scalars{}
	return nil
}
