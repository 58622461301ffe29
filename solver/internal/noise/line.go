package noise

import (
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Line is a short line through a point, in a direction that changes every variable.
type Line struct {
	At     oracle.Point
	Step   func(i int) float64 // about how much variable i changes from one abscissa to the next
	Widest func(i int) float64 // the most that it may change along the whole line
}

// lastAbscissa is the length of a line, in steps.
const lastAbscissa = 12

// sampler evaluates f on a Line, whose length and side it may change.
type sampler struct {
	Line
	o       *oracle.Oracle
	stretch float64
	side    float64 // 1 or -1

	flickers bool // as in Level, on any line so far
}

func newSampler(o *oracle.Oracle, l Line) *sampler {
	return &sampler{Line: l, o: o, stretch: 1, side: 1}
}

// abscissae are the places at which f is sampled. They are uneven so that
// rounding cannot keep step with them. Where x has few digits to spare they have
// to be whole, or the points would leave the line.
func (s *sampler) abscissae() []float64 {
	const fewDigits = 1e-11 // of x: rounding then moves a point by 1e-5 of a step
	short := func(i int) bool { return s.step(i) < fewDigits*math.Abs(s.At.Sent[i]) }
	if s.o.H.Quantised() || slices.ContainsFunc(s.o.H.Movable, short) {
		return []float64{1, 2, 4, 7, 9, lastAbscissa}
	}
	return []float64{1.37, 3.19, 4.71, 7.43, 9.89, lastAbscissa}
}

func (s *sampler) step(i int) float64 { return min(s.stretch*s.Step(i), s.Widest(i)/lastAbscissa) }

func (s *sampler) longest() bool {
	return !slices.ContainsFunc(s.o.H.Movable, func(i int) bool { return s.step(i) < s.Widest(i)/lastAbscissa })
}

// direction returns the change of each movable variable from one abscissa to the next, such that the last is within the bounds.
func (s *sampler) direction(last float64) []float64 {
	h, x := s.o.H, s.At.Sent
	direction := vec.Generic(len(h.Movable))
	for j, i := range h.Movable {
		above, below := h.Upper[i]-x[i], x[i]-h.Lower[i]
		step := min(math.Abs(direction[j])*s.step(i), max(above, below)/last)
		step = math.Copysign(h.UsableStep(i, x[i], step), direction[j])
		if step *= s.side; last*step > above || last*step < -below {
			step = math.Copysign(step, above-below)
		}
		direction[j] = h.Place(i, x[i]+step) - x[i]
	}
	return direction
}

// points returns the points at the given abscissae.
func (s *sampler) points(abscissae ...float64) oracle.Batch {
	h, x, direction := s.o.H, s.At.Sent, s.direction(max(lastAbscissa, slices.Max(abscissae)))
	batch := oracle.NewBatch(x, len(abscissae), len(abscissae)*len(direction))
	for _, t := range abscissae {
		for j, i := range h.Movable {
			if v := h.Place(i, x[i]+t*direction[j]); vec.Finite(v) {
				batch.Set(i, v)
			}
		}
		batch.EndPoint()
	}
	return batch
}

// values returns f at the line's own point, and at the given abscissae.
func (s *sampler) values(abscissae ...float64) ([]float64, error) {
	values, err := s.o.Probe(s.points(abscissae...))
	f := []float64{s.At.F}
	for _, v := range values {
		f = append(f, v.F)
	}
	return f, err
}

// moveToFlank lets the line begin where f changes: at the middle one of its
// values that are not repeated, unless the first is among those.
func (s *sampler) moveToFlank(abscissae, f []float64) {
	lone := vec.Select(vec.Indices(len(f)), func(k int) bool {
		level := k == 0 && s.stretch > 1 // or the line would not have been lengthened
		return !level && slices.Index(f, f[k]) == k && !slices.Contains(f[k+1:], f[k])
	})
	if len(lone) > 0 && lone[0] > 0 {
		k := lone[len(lone)/2]
		s.At = oracle.Point{Sent: s.points(abscissae[k-1]).At(0), Value: oracle.Value{F: f[k]}}
	}
}
