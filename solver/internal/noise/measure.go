package noise

import (
	"math"
	"slices"

	"github.com/zopn/zopn-host/internal/digits"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

const (
	// A smooth f bends less than this share of its rise over two textbook steps,
	// or no more than the rounding of a long sum does.
	smoothBend  = 1e-5
	sumRounding = 1e3 * vec.Epsilon

	// stretching is the factor between the lengths that are tried. The scatter
	// from the shape of f changes by its cube, and that from noise not at all.
	stretching = 100
	// mostTables bounds a measurement; its lines then span ten orders of magnitude.
	mostTables = 6
	// A scatter may be the shape of f if f turns at most once on the line, if that
	// had to be lengthened, or if it is this many times the noise that was known.
	surprising = 30
)

// Smooth reports whether two evaluations show that f is exact to its last bits.
func Smooth(o *oracle.Oracle, l Line) (bool, error) {
	f, err := newSampler(o, l).values(1, 2)
	if err != nil {
		return false, err
	}
	rise, bend := math.Abs(f[1]-f[0]), math.Abs(f[2]-2*f[1]+f[0])
	straight := rise > 0 && bend <= max(sumRounding*math.Abs(f[0]), smoothBend*rise)
	// Rounded values can lie on a line by chance, but then they are short.
	return straight && digits.Of(f[1:]...).Spacing(f[1]) == 0, nil
}

// Measure fits a parabola to f on the line, and takes the scatter about it for
// the noise, after Moré and Wild. If f has too few values there, it returns
// what was known, and false.
func Measure(o *oracle.Oracle, l Line, known Level) (Level, bool, error) {
	s := newSampler(o, l)
	if ok, err := s.respond(); !ok {
		return known, false, err
	}
	level, absF, err := s.scatter(known)
	known.Flickers = known.Flickers || s.flickers
	switch {
	case err != nil:
		return known, false, err
	case o.Constant():
		return known, false, s.confirmFlat()
	case absF > 0:
		return known.after(level, absF), true, nil
	}
	return known, false, nil
}

// respond finds the length at which f changes, with single points, which are
// cheaper than tables. It reports false if f fails on both sides.
func (s *sampler) respond() (bool, error) {
	for {
		s.o.Expect(s.points(s.abscissae()...))
		f, err := s.values(s.abscissae()[2])
		switch {
		case err != nil || math.IsNaN(f[1]) && s.side < 0:
			return false, err
		case math.IsNaN(f[1]):
			s.side = -1
		case f[1] != f[0] || s.longest():
			return true, nil
		default:
			s.stretch *= stretching
		}
	}
}

// scatter returns the noise, and the |f| at which it was seen, or 0 if it was
// not. The line is lengthened while values repeat, and shortened while the
// scatter may be the shape of f itself.
func (s *sampler) scatter(known Level) (level, absF float64, err error) {
	shrunk, stair, here := 0, false, math.Abs(s.At.F)
	for range mostTables {
		abscissae := s.abscissae()
		f, err := s.values(abscissae...)
		if err != nil {
			return 0, 0, err
		}
		t, found := tabulate(abscissae, f), absF > 0
		s.flickers = s.flickers || s.flickering(t, f)
		// f changes at once and then no more, as beside a narrow peak.
		saturated := f[1] != f[0] && f[len(f)/2] == f[len(f)-1] && !t.rounding
		switch repeats := t.distinct < len(abscissae)-1; {
		case found && !(t.span > 0):
			return level, absF, nil // the shorter line lies on one stair
		case found && t.scatter > level/Visible && (t.turns > 1 || t.rounding):
			return min(level, t.scatter), absF, nil // shortening did not help, so it was noise
		case math.IsNaN(t.scatter):
			s.stretch /= stretching
		case repeats && !found && !saturated && !s.longest():
			s.stretch *= lastAbscissa / float64(t.distinct) // for about one value a step
		default:
			if !found || t.scatter <= level/Visible {
				shrunk++
			}
			level, absF = t.scatter, max(here, t.span/2)
			if stair = stair || s.stretch > 1; stair && !t.rounding && level > Roughness*absF {
				absF = max(here, level) // x is on a stair of this height, however much f grows along the line
			}
			unexpected := known.Measured > 0 && t.scatter > surprising*known.At(absF)
			if shape := t.turns <= 1 || s.stretch > 1 || unexpected; !shape || t.rounding || t.scatter <= Roughness*absF {
				return level, absF, nil
			}
			s.moveToFlank(abscissae, f)
			s.stretch /= stretching
		}
	}
	// Where f is 0 the scatter fades with the line. Then a small one is the rounding of f, and a large one its shape.
	const large = 0.01
	if shrunk == mostTables && level > large*absF {
		return 0, absF, nil
	}
	return level, absF, nil
}

// flickering reports whether the values f of a table are discrete, and far
// further apart than rounding or the shape of f could put them on its line.
func (s *sampler) flickering(t table, f []float64) bool {
	const (
		short  = 1e-9 // of the widest step, which is 1e-5 of x
		coarse = 1e-3 // of f; single precision stays well below that
	)
	long := slices.ContainsFunc(s.o.H.Movable, func(i int) bool { return s.step(i) > short*s.Widest(i) })
	discrete := len(slices.Compact(slices.Sorted(slices.Values(f)))) < len(f) || digits.Of(f...).Spacing(0) >= 1
	return !long && discrete && t.turns > 0 && t.scatter > coarse*math.Abs(f[0])
}

// confirmFlat looks the other way, near and far, before it ends the run as flat.
func (s *sampler) confirmFlat() error {
	if _, err := s.values(-1./stretching/stretching, -1./stretching, -1, -lastAbscissa); err != nil || !s.o.Constant() {
		return err
	}
	return s.o.Flat()
}
