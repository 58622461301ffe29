package solver

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// stations are the places on a line at which f is sampled. They are uneven so
// that rounding cannot keep step with them. Where a format rounds x they have
// to be whole, or the points would leave the line.
func (r *run) stations() []float64 {
	if r.h.round != nil {
		return []float64{1, 2, 4, 7, 9, lastStation}
	}
	return []float64{1.37, 3.19, 4.71, 7.43, 9.89, lastStation}
}

const lastStation = 12

// testNoise measures the noise unless two evaluations show that f is smooth.
func (r *run) testNoise() error {
	f, err := r.alongLine(r.plainStep, []float64{1, 2})
	if err != nil {
		return err
	}
	rise, bend := math.Abs(f[1]-f[0]), math.Abs(f[2]-2*f[1]+f[0])
	// Rounded values can lie on a line by chance, but then they are short.
	if rise > 0 && bend <= max(1e3*epsilon*math.Abs(f[0]), 1e-5*rise) && lastDigit(f[1:]) == 0 && f[1] != float64(float32(f[1])) {
		return nil
	}
	return r.measureNoise(r.plainStep)
}

// measureNoise fits a parabola to f on a short line, and takes the scatter
// about it for the noise, after Moré and Wild.
func (r *run) measureNoise(width func(i int) float64) error {
	l := line{r: r, base: width, stretch: 1, side: 1}
	if ok, err := l.respond(); !ok {
		return err
	}
	level, where, err := l.scatter()
	switch {
	case err != nil:
		return err
	case r.gate.constant():
		return l.confirmFlat()
	case where > 0:
		floored := r.noise.rough(r.noise.where) && where < r.noise.where && level > 10*r.noise.at(where)
		r.noise = noise{level: max(level, r.noise.least*where), where: where, least: r.noise.least, absolute: r.noise.absolute || floored}
		if r.at.f == 0 {
			r.height = where
		}
	}
	return nil
}

// line is a line through the current point, of adjustable length.
type line struct {
	r       *run
	base    func(i int) float64
	stretch float64
	side    float64 // 1 or -1
}

func (l *line) width(i int) float64 { return min(l.stretch*l.base(i), l.r.widest(i)/lastStation) }

func (l *line) longest() bool {
	return !slices.ContainsFunc(l.r.h.movable, func(i int) bool { return l.width(i) < l.r.widest(i)/lastStation })
}

func (l *line) at(multiples ...float64) ([]float64, error) {
	return l.r.alongLine(l.width, floats.ScaleTo(make([]float64, len(multiples)), l.side, multiples))
}

// respond finds the length at which f changes, with single points, which are
// cheaper than tables. It reports false if f fails on both sides.
func (l *line) respond() (bool, error) {
	for {
		f, err := l.at(l.r.stations()[2])
		switch {
		case err != nil || math.IsNaN(f[1]) && l.side < 0:
			return false, err
		case math.IsNaN(f[1]):
			l.side = -1
		case f[1] != f[0] || l.longest():
			return true, nil
		default:
			l.stretch *= 100
		}
	}
}

// scatter returns the noise, and the |f| at which it was seen, or 0 if it was
// not. The line is lengthened while values repeat, and shortened while the
// scatter may be the shape of f itself.
func (l *line) scatter() (level, where float64, err error) {
	r, stations := l.r, l.r.stations()
	for range 6 {
		f, err := l.at(stations...)
		if err != nil {
			return 0, 0, err
		}
		scatter, span, distinct := scatterOf(stations, f)
		repeats, found := distinct < len(stations)-1, where > 0
		switch {
		case found && (repeats || math.IsNaN(scatter)):
			return level, where, nil
		case found && scatter > level/10: // shortening did not help, so it was noise
			return min(level, scatter), where, nil
		case math.IsNaN(scatter):
			l.stretch /= 100
		case repeats && !l.longest():
			l.stretch *= 12 / float64(distinct)
		default:
			level, where = scatter, max(math.Abs(f[0]), span/2)
			surprising := r.noise.level > 0 && scatter > 30*r.noise.at(where)
			if scatter <= 1e4*epsilon*where || span <= 1e4*scatter && !surprising {
				return level, where, nil
			}
			l.stretch /= 100
		}
	}
	return level, where, nil
}

// confirmFlat looks the other way before it ends the run as flat.
func (l *line) confirmFlat() error {
	if _, err := l.at(-1e-4, -1e-2, -1, -lastStation); err != nil || !l.r.gate.constant() {
		return err
	}
	return l.r.flat()
}

// alongLine returns f at the current point, and at the given multiples of a
// step that changes every variable by about its width.
func (r *run) alongLine(width func(i int) float64, multiples []float64) ([]float64, error) {
	x, last := r.at.sent, float64(lastStation)
	step := generic(len(r.h.movable))
	for j, i := range r.h.movable {
		above, below := r.h.upper[i]-x[i], x[i]-r.h.lower[i]
		h := math.Copysign(r.usable(i, min(math.Abs(step[j])*width(i), max(above, below)/last)), step[j])
		if last*h > above || last*h < -below {
			h = math.Copysign(h, above-below)
		}
		step[j] = r.h.place(i, x[i]+h) - x[i]
	}
	batch := Batch{Base: x}
	for _, m := range multiples {
		for j, i := range r.h.movable {
			if v := r.h.place(i, x[i]+m*step[j]); finite(v) {
				batch.set(i, v)
			}
		}
		batch.endPoint()
	}
	f, err := r.gate.probe(batch)
	return append([]float64{r.at.f}, f...), err
}

// scatterOf returns the standard deviation about a parabola of f at 0 and the
// stations, their range, and how many differ. It is NaN if too many failed.
func scatterOf(stations, f []float64) (scatter, span float64, distinct int) {
	var design, rises []float64
	for k, t := range append([]float64{0}, stations...) {
		if rise := f[k] - f[0]; finite(rise) {
			design, rises = append(design, 1, t, t*t), append(rises, rise)
		}
	}
	if len(rises) < 5 {
		return math.NaN(), 0, 0
	}
	a, b := mat.NewDense(len(rises), 3, design), mat.NewVecDense(len(rises), rises)
	var coefficients, residual mat.VecDense
	if err := coefficients.SolveVec(a, b); err != nil {
		return math.NaN(), 0, 0
	}
	residual.MulVec(a, &coefficients)
	residual.SubVec(&residual, b)
	scatter = residual.Norm(2) / math.Sqrt(float64(len(rises)-3))
	if slices.Max(rises) > slices.Min(rises) {
		scatter = max(scatter, lastDigit(f[1:])/math.Sqrt(12))
	}
	span = floats.Max(rises) - floats.Min(rises)
	slices.Sort(rises)
	return scatter, span, len(slices.Compact(rises)) + len(f) - len(rises)
}

// lastDigit returns the value of the finest decimal place that any of f uses,
// or 0 unless they look printed, with at most 12 digits.
func lastDigit(f []float64) float64 {
	finest := math.Inf(1)
	for _, v := range f {
		if v == 0 || !finite(v) {
			continue
		}
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(math.Abs(v), 'e', -1, 64), "e")
		decimals := max(len(mantissa)-2, 0)
		if decimals > 11 {
			return 0
		}
		power, _ := strconv.Atoi(exponent)
		finest = min(finest, math.Pow10(power-decimals))
	}
	if !finite(finest) {
		return 0
	}
	return finest
}
