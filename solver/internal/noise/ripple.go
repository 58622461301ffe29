package noise

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/oracle"
)

// Ripples looks for noise that is smooth on a small scale, and so passes the
// usual test. On ever longer lines its scatter stays the same, while that from
// the shape of f grows a thousandfold each time. absF is |f| at the line's point.
func Ripples(o *oracle.Oracle, l Line, known Level, absF float64) (Level, bool, error) {
	const (
		lines, growth = 4, 10 // from the step of a central difference to a hundredth of x
		same          = 5     // two estimates of one noise agree within this factor
		overShape     = 30    // f changes this much more than its ripples along the line
		overKnown     = 100   // less than this over the known noise is not worth a restart
	)
	s, last := newSampler(o, l), math.NaN()
	// The line's own point is left out of the fit, lest a kink next to it pass for ripples.
	beyond := s.abscissae()
	floats.AddConst(-beyond[0], beyond)
	for range lines {
		f, err := s.values(s.abscissae()...)
		if err != nil {
			return known, false, err
		}
		t := tabulate(beyond[1:], f[1:])
		level := max(t.scatter, last)
		if level < same*min(t.scatter, last) && t.span > overShape*level && level > overKnown*known.At(absF) {
			return Rippled(level, absF), true, nil
		}
		last = t.scatter
		s.stretch *= growth
	}
	return known, false, nil
}
