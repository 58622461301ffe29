package ending

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// A program with adaptive steps gives an f that is smooth on a small scale and
// jagged on a larger one. Each of its ripples holds a true minimum, of no interest.

// ripples scans a generic line at three widths. If f is jagged there, or is known
// to be, it looks for a lower point by implicit filtering. If that shows a spurious minimum,
// it returns the height of the jags.
func (s *Scan) ripples(known bool) (height float64) {
	const (
		ratio = 4.5 // between the widths, which then reach down to a thousandth of x
		// In a smooth f the narrowest second difference is this near to its prediction,
		// or so many times nearer than the wider one. At a kink both are equally far.
		near, nearer = 0.05, 8
		far          = 0.2 // few smooth functions leave their parabola by more at the first width
		share        = 0.1 // of a jag counts as noise, so that a gain as large as a jag is still visible
	)
	w, d := stencil{Scan: *s, lowest: s.Here}, s.generic()
	var second [3]float64
	for k, t := 0, firstWidth; k < len(second); k, t = k+1, t/ratio {
		second[k] = w.smoothRise(d, t) + w.smoothRise(d, -t)
	}
	// off is the share by which a second difference departs from the parabola of the next wider one.
	off := func(k int) float64 {
		predicted := second[k-1] / (ratio * ratio)
		return (math.Abs(second[k]-predicted) - s.Least) / max(math.Abs(second[k]), math.Abs(predicted))
	}
	jagged := off(2) > max(near, off(1)/nearer) && math.Abs(off(2)-off(1)) > near/nearer
	// A jump between the two wider widths looks like a narrow valley of a smooth f, so it proves no noise.
	switch {
	case jagged || known || off(1) > far && off(2) < off(1)/nearer:
		w.filter(w.axes(d))
	case w.err == nil && w.lowest < s.Here-s.Least:
		s.rise(floats.SubTo(d, w.best.X, s.At.X), 1) // a plain slope, to be followed
		return 0
	}
	if s.err = w.err; !(w.lowest < s.Here-s.Least) {
		return 0
	}
	if s.lower = &w.best; !jagged || known {
		return 0
	}
	return share * (math.Abs(off(1)*second[1]) + math.Abs(off(2)*second[2]))
}

// stencil is a Scan whose centre moves, also uphill. It remembers the lowest point.
type stencil struct {
	Scan
	best   oracle.Point
	lowest float64 // its merit
}

// sample returns the point nearest to x + td, and the rise of the merit there.
func (w *stencil) sample(d []float64, t float64) (oracle.Point, float64) {
	p, rise := w.at(d, t)
	if w.Here+rise < w.lowest {
		w.best, w.lowest = p, w.Here+rise
	}
	return p, rise
}

// smoothRise returns the rise at x + td without that of h, or NaN if h bars the way there.
func (w *stencil) smoothRise(d []float64, t float64) float64 {
	p, rise := w.sample(d, t)
	if !vec.Finite(w.H.Value(vec.Along(w.At.X, t, d))) {
		return math.NaN()
	}
	return rise - (p.H - w.At.H)
}

// filter is Newton's method on differences so wide that they step over the ripples.
// It narrows them whenever a step gains little.
func (w *stencil) filter(axes [][]float64) {
	const (
		heights, cut = 4, 3  // the last stencil is then a fifth as wide as the first
		little       = 0.003 // of the second differences: the step was a twentieth of the stencil
	)
	var height float64
	for k, misses := 0, 0; k < mostTrials && misses < heights && len(axes) > 0; k++ {
		g, h := w.differences(axes)
		if k == 0 {
			height = max(math.Abs(mat.Trace(h))/float64(len(axes)), noise.Visible*w.Noise())
		}
		before := w.Here
		if w.advance(newton(axes, g, h, height), height); !(before-w.Here > max(w.Least, little*height)) {
			misses, height = misses+1, height/cut
			for _, d := range axes {
				floats.Scale(1/math.Sqrt(cut), d)
			}
		}
	}
}

// advance moves the centre to the best of three multiples of a step. That may be
// higher by a share of the stencil's height, since the centre may lie in a spurious minimum.
func (w *stencil) advance(step []float64, height float64) {
	const uphill = 0.1
	to, least := oracle.Point{}, uphill*height
	for _, t := range []float64{1, 0.5, 2} {
		if p, rise := w.sample(step, t); rise < least {
			to, least = p, rise
		}
	}
	if to.X != nil {
		w.At, w.Here = to, w.Here+least
	}
}

// axes returns the first stencil. With many variables it has only the direction
// of steepest descent over a wide step, and that from the start.
func (w *stencil) axes(generic []float64) (axes [][]float64) {
	const most = 12 // variables, for which a stencil costs a dozen gradients
	vars := vec.Select(w.H.Movable, func(i int) bool { return generic[i] != 0 })
	steepest, travel := make([]float64, len(generic)), make([]float64, len(generic))
	for _, i := range vars {
		d := make([]float64, len(generic))
		if d[i] = firstWidth * w.TypicalX(i); len(vars) <= most {
			axes = append(axes, d)
			continue
		}
		_, up := w.sample(d, 1)
		if _, down := w.sample(d, -1); vec.Finite(down - up) {
			steepest[i], travel[i] = (down-up)*d[i], w.At.X[i]-w.First.X[i]
		}
	}
	for _, d := range [][]float64{steepest, travel} {
		if d = w.unit(d); vec.AllFinite(d) {
			axes = append(axes, floats.ScaleTo(d, firstWidth, d))
		}
	}
	return axes
}

// differences returns the central differences along the axes, and the second ones along their pairs.
func (w *stencil) differences(axes [][]float64) ([]float64, *mat.SymDense) {
	both := func(d []float64) (first, second float64) {
		_, up := w.sample(d, 1)
		_, down := w.sample(d, -1)
		return (up - down) / 2, up + down
	}
	g, h := make([]float64, len(axes)), mat.NewSymDense(len(axes), nil)
	for a, d := range axes {
		var diagonal float64
		g[a], diagonal = both(d)
		h.SetSym(a, a, diagonal)
		for b, e := range axes[:a] {
			_, second := both(vec.Sum(d, e))
			h.SetSym(a, b, (second-diagonal-h.At(b, b))/2)
		}
	}
	return g, h
}

// newton returns Newton's step, and turns the axes into eigenvectors whose second difference is height.
func newton(axes [][]float64, g []float64, h *mat.SymDense, height float64) []float64 {
	const mostGrowth = 3 // of an axis in one round; a small eigenvalue may be all error
	values, vectors := vec.Eigen(h)
	step, old := make([]float64, len(axes[0])), slices.Clone(axes)
	for k, v := range vectors {
		curvature := max(math.Abs(values[k]), height/(mostGrowth*mostGrowth))
		axes[k] = vec.Combine(old, v)
		floats.AddScaled(step, -floats.Dot(g, v)/curvature, axes[k])
		floats.Scale(math.Sqrt(height/curvature), axes[k])
	}
	return step
}
