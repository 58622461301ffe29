package solver

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// noise is what is known of the error in f. Printed digits and rounding make an
// error that is proportional to |f|, so that is assumed until a floor shows.
type noise struct {
	given    float64 // by the user
	level    float64 // as measured; 0 if f has only its last bit rounded
	where    float64 // |f| at that measurement
	absolute bool    // the error has failed to shrink with |f|
}

// at returns the absolute error of the value f.
func (n noise) at(f float64) float64 {
	level := n.level
	switch {
	case n.given > 0:
		level = n.given
	case !n.absolute && n.where > 0:
		level *= math.Abs(f) / n.where
	}
	return max(level, epsilon*math.Abs(f))
}

// rough reports whether the error is too large for the textbook step of a difference.
func (n noise) rough(f float64) bool { return n.at(f) > 1e4*epsilon*math.Abs(f) }

// outdated reports whether |f| has moved too far to trust the proportion.
func (n noise) outdated(f float64) bool {
	f = math.Abs(f)
	return n.given == 0 && !n.absolute && n.rough(n.where) && (f < n.where/1e3 || f > n.where*1e2)
}

// MeasureNoise estimates the absolute error of f near p.X0. It takes about
// eight evaluations, and a few more if f has few digits. It is 0 for a flat f.
func MeasureNoise(ctx context.Context, p Problem, s Settings) (float64, error) {
	s.Noise, s.Observe = 0, nil
	r, err := newRun(ctx, p, s)
	if err != nil {
		return 0, err
	}
	if err = r.start(); err == nil {
		err = r.measureNoise(r.plainStep)
	}
	if end := new(halt); errors.As(err, &end) && (end.status == Flat || end.status == Converged) {
		return 0, nil
	}
	if err != nil {
		return 0, err
	}
	return r.noise.at(r.at.f), nil
}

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
	if rise > 0 && bend <= max(1e3*epsilon*math.Abs(f[0]), knob("SMOOTH", 1e-5)*rise) && lastDigit(f[1:]) == 0 && f[1] != float64(float32(f[1])) {
		return nil
	}
	return r.measureNoise(r.plainStep)
}

// measureNoise fits a parabola to f on a short line, and takes the scatter
// about it for the noise, after Moré and Wild. The line is lengthened while
// values repeat, and shortened while the scatter may be the shape of f itself.
func (r *run) measureNoise(width func(i int) float64) error {
	stations, stretch := r.stations(), 1.0
	stretched := func(i int) float64 { return min(stretch*width(i), r.widest(i)/lastStation) }
	exhausted := func() bool {
		return !slices.ContainsFunc(r.h.movable, func(i int) bool { return stretch*width(i) < r.widest(i)/lastStation })
	}
	// Single points find the length at which f responds, more cheaply than tables.
	for ; ; stretch *= 100 {
		f, err := r.alongLine(stretched, stations[2:3])
		if err != nil {
			return err
		}
		if f[1] != f[0] || exhausted() {
			break
		}
	}
	level, where := math.NaN(), 0.0
	for range 6 {
		f, err := r.alongLine(stretched, stations)
		if err != nil {
			return err
		}
		scatter, span, distinct := scatterOf(stations, f)
		switch {
		case distinct < len(stations)-1 && !math.IsNaN(level):
		case math.IsNaN(scatter):
			stretch /= 100
			continue
		case distinct < len(stations)-1 && !exhausted():
			stretch *= 10
			continue
		default:
			shrank := !(scatter > level/10)
			if shrank {
				level, where = scatter, max(math.Abs(f[0]), span/2)
			}
			surprising := r.noise.level > 0 && scatter > 30*r.noise.at(where)
			if shrank && scatter > 1e4*epsilon*where && (span > 1e4*scatter || surprising) {
				stretch /= 100
				continue
			}
		}
		break
	}
	if r.gate.constant() {
		return r.confirmFlat(stretched)
	}
	if !math.IsNaN(level) {
		floored := r.noise.rough(r.noise.where) && where < r.noise.where && level > 10*r.noise.at(where)
		r.noise = noise{r.noise.given, level, where, r.noise.absolute || floored}
	}
	return nil
}

// confirmFlat looks the other way before it ends the run as flat.
func (r *run) confirmFlat(width func(i int) float64) error {
	if _, err := r.alongLine(width, []float64{-1e-4, -1e-2, -1, -lastStation}); err != nil || !r.gate.constant() {
		return err
	}
	return r.flat()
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
	if err := r.gate.reserve(batch.Len()); err != nil {
		return nil, err
	}
	f, err := r.gate.evaluate(batch)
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
