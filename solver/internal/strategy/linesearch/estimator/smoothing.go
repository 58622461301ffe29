package estimator

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/penalty"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Kernel is the distribution of a smoothing estimator's directions.
type Kernel int

// The kernels.
const (
	Gaussian       Kernel = iota // (f(x + Δu) − f(x)) u/Δ with u ~ N(0, I)
	Spherical                    // the same times n, with u on the unit sphere
	DoubleGaussian               // Gaussian, about a point that is itself drawn near x
)

// The paper's sampling radius, and the outer radius of its double smoothing.
const (
	PaperRadius = 5e-10
	outerRadius = 5e-7
)

// Smoothing estimates the gradient from differences along random directions.
type Smoothing struct {
	Source *rand.PCG
	Rounds int

	kernel     Kernel
	directions int
	radius     func(k int) float64
}

// NewSmoothing returns the estimator whose kth estimate takes that many
// directions at that radius.
func NewSmoothing(k Kernel, directions int, radius func(k int) float64, seed uint64) *Smoothing {
	return &Smoothing{Source: rand.NewPCG(seed, 0), kernel: k, directions: directions, radius: radius}
}

// Estimate implements Estimator.
func (s *Smoothing) Estimate(o *oracle.Oracle, f frame.Frame, last gradient.Estimate, _ float64) (gradient.Estimate, frame.Scales, error) {
	e := last.Draft()
	e.Radius, e.Doubt = s.radius(s.Rounds), gradient.Doubt{Random: true}
	s.Rounds++
	points := 1
	if s.kernel == DoubleGaussian {
		points = 2
	}
	if err := o.Reserve(points * s.directions); err != nil {
		return e, f.Scales, err
	}
	b, vars := oracle.Batch{Base: f.At.Sent}, f.H.Movable
	here := vec.Gather(f.At.Sent, vars)
	for range s.directions {
		from := here
		if s.kernel == DoubleGaussian {
			from = s.draw(&b, f.H, here, e.Radius*outerRadius/PaperRadius)
		}
		s.draw(&b, f.H, from, e.Radius)
	}
	values, err := o.Evaluate(b)
	if err != nil {
		return e, f.Scales, err
	}
	if o.FailedRun >= oracle.Hopeless {
		return e, f.Scales, o.Dead()
	}

	weight := 1 / (float64(s.directions) * e.Radius * e.Radius)
	if s.kernel == Spherical {
		weight *= float64(len(vars))
	}
	clear(e.G)
	for k := points - 1; k < len(values); k += points {
		from, rise := here, values[k].F-f.At.F
		if s.kernel == DoubleGaussian {
			from, rise = b.Value[b.Offsets[k-1]:], values[k].F-values[k-1].F
		}
		if math.IsNaN(rise) {
			continue
		}
		// The displacement as sent stands for Δu, since bounds may have cut it.
		for j, i := range vars {
			e.G[i] += weight * rise * (b.Value[b.Offsets[k]+j] - from[j])
			e.Measured[i] = true
		}
	}
	return e, f.Scales, nil
}

// draw adds a random point near from to b, and returns it.
func (s *Smoothing) draw(b *oracle.Batch, h *penalty.Penalty, from []float64, radius float64) []float64 {
	random, u := rand.New(s.Source), make([]float64, len(from))
	for j := range u {
		u[j] = random.NormFloat64()
	}
	if s.kernel == Spherical {
		radius /= floats.Norm(u, 2)
	}
	for j, i := range h.Movable {
		b.Set(i, h.Place(i, from[j]+radius*u[j]))
	}
	b.EndPoint()
	return b.Value[len(b.Value)-len(from):]
}

// Refine draws again, because one sample proves nothing, unless f never responds.
func (s *Smoothing) Refine(t oracle.Tally, _ frame.Frame, _ gradient.Estimate, _ bool) bool {
	return !t.Constant() || s.Rounds < oracle.Hopeless
}

// Probes implements Estimator. Its directions have yet to be drawn.
func (*Smoothing) Probes(*oracle.Oracle, frame.Frame, gradient.Estimate, gradient.Stencil) oracle.Batch {
	return oracle.Batch{}
}
