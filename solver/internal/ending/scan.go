package ending

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Scan looks for a lower point around Frame.At, where a model sees none. It
// knows nothing of that model, so every kind of problem can use it.
type Scan struct {
	frame.Frame
	// Merit evaluates a point in the domain of h, as Oracle.Look does. Less is
	// better, and NaN is a failure.
	Merit func(x []float64) (oracle.Point, float64, error)
	// Expect, if set, is told of points that Merit is likely to be asked for next.
	Expect func(x []float64) oracle.Point
	Here   float64 // the merit of At
	Least  float64 // the least gain that matters, which is above the noise
	// Brief is for a model that has seen the slopes of many outputs, so that few
	// widths can surprise it. Only three are tried on each side of a line.
	Brief bool

	lower *oracle.Point // once this or err is set, nothing more is evaluated
	err   error
}

// mostTrials bounds each search along a line.
const mostTrials = 30

// Widths are multiples of a direction whose scaled length is 1.
const (
	// firstWidth is wide for a difference and narrow for a step: a curvature of 1e-4 of the usual still shows.
	firstWidth = 0.02
	// widening leaves a point within a factor of 2 of any width.
	widening = 3.5
)

func (s *Scan) done() bool { return s.lower != nil || s.err != nil }

// unit returns d with a scaled length of 1.
func (s *Scan) unit(d []float64) []float64 { return vec.Scaled(1/s.Length(d), d) }

// generic returns a direction that changes every variable that is not at a bound or at 0.
func (s *Scan) generic() []float64 {
	d := make([]float64, len(s.At.X))
	for j, v := range vec.Generic(len(s.H.Movable)) {
		if i := s.H.Movable[j]; s.At.X[i] != 0 && s.H.Lower[i] < s.At.X[i] && s.At.X[i] < s.H.Upper[i] {
			d[i] = v * s.TypicalX(i)
		}
	}
	return d
}

// at returns the point nearest to x + td, and how much its merit exceeds Here.
func (s *Scan) at(d []float64, t float64) (oracle.Point, float64) {
	x := vec.Along(s.At.X, t, d)
	if s.done() || !vec.AllFinite(x) {
		return oracle.Point{}, math.NaN()
	}
	x = s.H.Project(x)
	if _, sent := s.H.Written(x); slices.Equal(sent, s.At.Sent) {
		return s.At, 0
	}
	p, merit, err := s.Merit(x)
	if s.err = err; err != nil {
		return p, math.NaN()
	}
	return p, merit - s.Here
}

// expect announces a few points at x + td, as t widens.
func (s *Scan) expect(d []float64, t float64) {
	const few = 6
	for k := 0; k < few && s.Expect != nil; k, t = k+1, t*widening {
		if x := vec.Along(s.At.X, t, d); vec.AllFinite(x) {
			s.Expect(s.H.Project(x))
		}
	}
}

// rise returns the rise of the merit at x + td, and how much of it is due to h.
// If the merit has fallen instead, the scan follows it down, and is done.
func (s *Scan) rise(d []float64, t float64) (rise, ofH float64) {
	p, rise := s.at(d, t)
	// A wider step must multiply the gain by this much, and beyond a typical x show
	// that f is still concave or has no floor. Less would only lead far out on a plateau.
	const worthwhile, concave = 1.1, 2 * widening
	best, lowest := p, rise
	for k := 0; k < mostTrials && lowest < 0; k++ {
		t *= widening
		s.expect(d, t)
		next, r := s.at(d, t)
		if !(r < worthwhile*lowest) {
			break
		}
		if adrift := s.StepLength(s.At.X, next.X) > 1 && r > concave*lowest && -r < s.AbsF; adrift {
			break
		}
		best, lowest = next, r
	}
	if lowest < -s.Least && (s.Brief || s.Improves(s.At, best)) {
		s.lower = &best
	}
	return rise, p.H - s.At.H
}

// ray scans one side of a line: inward from the first width until the merit
// rises like a parabola or not at all, and outward until it has risen for good.
func (s *Scan) ray(d []float64) {
	const (
		narrowing = 10
		narrowest = 1e-9 // a variable whose scale is further below its size is beyond help
		far       = 3    // beyond this width a rise is no longer news of this point
	)
	d = s.unit(d)
	first, _ := s.rise(d, firstWidth)
	if s.Brief {
		if middle, _ := s.rise(d, math.Sqrt(firstWidth*far)); middle < s.TypicalF() {
			s.rise(d, far)
		}
		return
	}
	for t, outer := firstWidth/narrowing, first; t > narrowest && !(outer <= s.Least) && !s.done(); t /= narrowing {
		inner, _ := s.rise(d, t)
		// A kink of h gives a power of 1, and a curvature 2. A steeper rise may hide a fall, and a flatter one is a plateau.
		if power := math.Log10(outer / inner); power > 0.7 && power < 2.1 {
			break
		}
		outer = inner
	}
	widest := 1e4 // as Frame.Widest
	for _, i := range s.H.Movable {
		widest = min(widest, s.Farthest(i)/math.Abs(d[i]))
	}
	for t, rise := firstWidth*widening, first; t < widest && !s.done(); t *= widening {
		if !(rise < s.TypicalF()) || t > far*widening && rise > s.Least {
			break
		}
		level := math.Abs(rise) <= s.Least
		if rise, _ = s.rise(d, t); level {
			s.edge(d, t/widening, t, rise)
		}
	}
}

// edge bisects between a width at which the merit is level and one at which it
// has the given rise, while that is steep. A plateau may end in a narrow fall.
func (s *Scan) edge(d []float64, level, high, rise float64) {
	const steep = 0.01 // of the typical f
	for k := 0; k < mostTrials && !(rise < steep*s.TypicalF()) && !s.done(); k++ {
		t := (level + high) / 2
		if r, _ := s.rise(d, t); r <= s.Least {
			level = t
		} else {
			high, rise = t, r
		}
	}
}

// line scans both sides of a line.
func (s *Scan) line(d []float64) {
	s.ray(d)
	s.ray(vec.Scaled(-1, d))
}

// span scans the span of the directions, which may have any length. It takes 2 evaluations for
// each and 1 for each pair, and some dozens more only if the merit is not clearly convex there.
func (s *Scan) span(directions [][]float64) {
	const mostPaired = 8 // directions, whose pairs then cost less than a few rays
	if len(directions) == 0 {
		return
	}
	units := make([][]float64, len(directions))
	for k, d := range directions {
		units[k] = s.unit(d)
	}
	least, convex := s.leastCurved(units[:min(len(units), mostPaired)])
	if convex && len(units) <= mostPaired {
		return
	}
	if least != nil {
		s.line(least)
	}
	if len(units) == 1 {
		return
	}
	// A product of several variables shows in no pair. It falls for one of these
	// patterns of signs, the last of which leads away from the bounds.
	weights := vec.Generic(len(units))
	mix := vec.Combine(units, weights)
	s.line(mix)
	weights[0] = -weights[0]
	s.line(vec.Combine(units, weights))
	for i, v := range mix {
		if mix[i] = math.Abs(v); s.At.X[i] >= s.H.Upper[i] {
			mix[i] = -mix[i]
		}
	}
	s.ray(mix)
}

// leastCurved returns the lowest eigenvector of the second differences along the
// directions, and whether they are clearly convex.
func (s *Scan) leastCurved(directions [][]float64) (least []float64, convex bool) {
	const clearly = 1e-3 // of the greatest eigenvalue; less may be the error of so wide a difference
	_, values, vectors := s.quadratic(directions)
	if values == nil {
		return directions[0], false
	}
	return vec.Combine(directions, vectors[0]), values[0] > max(s.Least, clearly*values[len(values)-1])
}

// newton tries Newton's step in the span of the directions, from values alone.
func (s *Scan) newton(directions [][]float64) {
	for k, d := range directions {
		directions[k] = s.unit(d)
	}
	if len(directions) == 0 {
		return
	}
	g, values, vectors := s.quadratic(directions)
	step, gain := make([]float64, len(g)), 0.0
	for k, v := range vectors {
		along := floats.Dot(g, v) / max(math.Abs(values[k]), s.Least)
		floats.AddScaled(step, -along, v)
		gain += along * floats.Dot(g, v) / 2
	}
	if d := vec.Combine(directions, step); gain > s.Least {
		s.rise(d, min(firstWidth, 1/s.Length(d)))
	}
}

// quadratic takes differences of the merit along the directions. It returns the first
// ones, and the eigenvalues and eigenvectors of the second ones without h.
func (s *Scan) quadratic(directions [][]float64) (g, values []float64, vectors [][]float64) {
	k := len(directions)
	h, forward := mat.NewSymDense(k, nil), make([]float64, k)
	for a, d := range directions {
		up, upH := s.rise(d, firstWidth)
		down, downH := s.rise(d, -firstWidth)
		forward[a], g = up-upH, append(g, (up-down)/2)
		h.SetSym(a, a, forward[a]+(down-downH))
		for b, e := range directions[:a] {
			both, bothH := s.rise(vec.Sum(d, e), firstWidth)
			h.SetSym(a, b, both-bothH-forward[a]-forward[b])
		}
	}
	values, vectors = vec.Eigen(h)
	return g, values, vectors
}
