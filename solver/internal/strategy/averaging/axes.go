package averaging

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/zopn/zopn-host/solver/internal/bfgs"
	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Axes is the surface for many variables. A round is one wide pair of probes on
// each axis, which gives the slope and the diagonal of H. BFGS adds the rest from
// the steps that change the slopes by more than their errors.
type Axes struct {
	Radii, Diagonal []float64
	Size            []float64 // of the variables at the start
	Pairs           *bfgs.Rescaled

	X, G     []float64 // the last centre, and the averaged gradient there
	Rounds   float64   // that G is in effect a mean of
	Variance float64   // of G, as a share of that of one round
}

func newAxes(radii, size []float64) *Axes {
	pairs := bfgs.NewRescaled(len(size))
	pairs.Scale, pairs.Given = 1, true
	return &Axes{Radii: radii, Diagonal: make([]float64, len(radii)), Size: size, Pairs: pairs}
}

// distance is scaled so that the errors of many variables add up to no more than those of mostDense.
func (a *Axes) distance(vars []int, x, y []float64) (d float64) {
	for j, i := range vars {
		d = math.Hypot(d, (x[i]-y[i])/a.Radii[j])
	}
	return d * math.Sqrt(mostDense/float64(len(vars)))
}

func (a *Axes) probes(f *frame.Frame, _ *rand.Rand, _ int) oracle.Batch {
	b := oracle.Batch{Base: f.At.Sent}
	for j, i := range f.H.Movable {
		x, r := f.At.Sent[i], 2*f.UsableStep(i, a.Radii[j]/2)
		low, high := f.H.Place(i, x-r), f.H.Place(i, x+r)
		// Next to a bound, both go to the other side.
		if x-low < r/4 {
			low = f.H.Place(i, (x+high)/2)
		} else if high-x < r/4 {
			high = f.H.Place(i, (x+low)/2)
		}
		for _, v := range []float64{low, high} {
			b.Set(i, v)
			b.EndPoint()
		}
	}
	return b
}

func (a *Axes) fit(f *frame.Frame, r round) Fit {
	vars := f.H.Movable
	_, spread := r.usual()
	fit := Fit{Level: stat.Mean(r.centre, nil), Range: spread}
	e := gradient.None(len(f.At.X), vars)
	rise := max(r.visible, r.rise/float64(len(vars))) // a step's gain is shared by all variables
	units := *f
	units.Size = slices.Clone(f.Size)
	for j, i := range vars {
		s := []float64{r.probes.Value[2*j] - f.At.Sent[i], r.probes.Value[2*j+1] - f.At.Sent[i]}
		y := []float64{r.values[2*j] - fit.Level, r.values[2*j+1] - fit.Level}
		radius, far := a.Radii[j], 0
		if math.IsNaN(y[0]) || math.Abs(s[1]) > math.Abs(s[0]) && !math.IsNaN(y[1]) {
			far = 1
		}
		curvature, factor := 2*(y[1]/s[1]-y[0]/s[0])/(s[1]-s[0]), 1/growth
		if vec.Finite(curvature) {
			const newest = 0.3 // the share of one round, whose curvature is good to a fifth
			a.Diagonal[j] += max(newest, 1/(a.Rounds+1)) * (curvature - a.Diagonal[j])
		}
		if vec.Finite(curvature) || r.failing > 0 {
			factor = stretch(math.Abs(a.Diagonal[j]) * radius * radius / (2 * rise))
		}
		// The slope is that of the widest chord, less what the curvature adds to it.
		from, to, change := 0.0, s[far], y[far]
		if s[0]*s[1] < 0 && !floats.HasNaN(y) {
			from, change = s[1-far], y[far]-y[1-far]
		}
		if slope := change/(to-from) - a.Diagonal[j]*(to+from)/2; vec.Finite(slope) {
			e.G[i], e.Error[i], e.Measured[i] = slope, math.Sqrt2*r.noise/math.Abs(to-from), true
		}
		units.Size[i] = 1 / math.Sqrt(max(math.Abs(a.Diagonal[j]), r.noise/(radius*radius)))
		a.Radii[j] = f.UsableStep(i, min(factor*radius, widest(f, i, a.Size[i])))
	}
	a.learn(units, e)
	fit.G = a.average(f, e)
	for _, i := range vars {
		fit.Loss += a.Variance * square(e.Error[i]*units.Size[i]) / 2
	}
	return fit
}

// learn gives BFGS the slopes, in a frame whose sizes make the diagonal of H 1.
func (a *Axes) learn(f frame.Frame, e gradient.Estimate) {
	// A step follows the errors of the slopes, so that they add up along it, and not as independent ones do.
	e.Error = vec.Scaled(math.Sqrt(float64(len(e.Vars)))/2, e.Error)
	_ = a.Pairs.Update(nil, f, e) // it evaluates nothing, and so cannot fail
}

// average blends the slopes e with those that the model carries over from the
// last centre. The more the two differ beyond their errors, the more the new ones count.
func (a *Axes) average(f *frame.Frame, e gradient.Estimate) []float64 {
	// Round k counts by memory/(k + memory). A plain mean would all but stop x along the flat directions.
	const memory = 12
	vars, g := e.Vars, slices.Clone(e.G)
	x, carried, share := vec.Gather(f.At.Sent, vars), make([]float64, len(vars)), 1.0
	if a.X != nil {
		a.Pairs.Mul(carried, vec.Difference(x, a.X))
		floats.Add(carried, a.G)
		var surprise float64 // 1 if the errors explain the difference
		for j, i := range vars {
			if e.Measured[i] {
				surprise += square((e.G[i]-carried[j])/e.Error[i]) / (1 + a.Variance) / float64(len(vars))
			}
		}
		const chance = 2 // the noise itself is not known much better
		share = max(memory/(a.Rounds+memory), 1-chance/surprise)
	}
	for j, i := range vars {
		if g[i] = carried[j]; e.Measured[i] {
			g[i] += share * (e.G[i] - carried[j])
		}
	}
	a.X, a.G = x, vec.Gather(g, vars)
	a.Rounds, a.Variance = memory/share-memory+1, (1-share)*(1-share)*a.Variance+share*share
	return g
}

// step stiffens the model until no variable moves by many radii.
func (a *Axes) step(p *subproblem.Problem) subproblem.Step {
	const (
		tries = 40
		// The radii are set by the curvature along the axes, and a valley is much longer.
		longest = 10
	)
	d := a.Pairs.Solve(p, 1)
	for range tries {
		var length float64
		for j, i := range p.Vars {
			length = max(length, math.Abs(d.X[i]-p.At.X[i])/min(longest*a.Radii[j], max(a.Size[i], math.Abs(p.At.X[i]))/2))
		}
		if !(length > 1) {
			break
		}
		d = a.Pairs.Solve(p, d.T/max(length, 2))
	}
	return d
}
