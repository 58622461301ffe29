package solver

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// kernel is the distribution of a smoothing estimator's directions.
type kernel int

const (
	gaussian       kernel = iota // (f(x + Δu) − f(x)) u/Δ with u ~ N(0, I)
	spherical                    // the same times n, with u on the unit sphere
	doubleGaussian               // gaussian, about a point that is itself drawn near x
)

// smoothing estimates the gradient from differences along random directions.
type smoothing struct {
	kernel kernel
	random *rand.Rand
	rounds int
	u      []float64
	batch  Batch
}

func newSmoothing(r *run, k kernel) estimator {
	return &smoothing{kernel: k, random: rand.New(rand.NewPCG(r.Seed, 0)), u: make([]float64, len(r.h.movable))}
}

func (e *smoothing) estimate(r *run) error {
	r.radius = paperRadius
	if r.Radius != nil {
		r.radius = r.Radius(e.rounds)
	}
	e.rounds++
	points := 1
	if e.kernel == doubleGaussian {
		points = 2
	}
	if err := r.gate.reserve(points * r.Samples); err != nil {
		return err
	}
	b, vars := &e.batch, r.h.movable
	*b = Batch{Base: r.at.sent, Offsets: b.Offsets[:0], Index: b.Index[:0], Value: b.Value[:0]}
	here := gather(r.at.sent, vars)
	for range r.Samples {
		from := here
		if e.kernel == doubleGaussian {
			from = e.draw(r, here, r.radius*outerRadius/paperRadius)
		}
		e.draw(r, from, r.radius)
	}
	f, err := r.gate.evaluate(*b)
	if err != nil {
		return err
	}
	if r.gate.failedRun >= hopeless {
		return r.gate.dead()
	}

	weight := 1 / (float64(r.Samples) * r.radius * r.radius)
	if e.kernel == spherical {
		weight *= float64(len(vars))
	}
	clear(r.g)
	for k := points - 1; k < len(f); k += points {
		from, rise := here, f[k]-r.at.f
		if e.kernel == doubleGaussian {
			from, rise = b.Value[b.Offsets[k-1]:], f[k]-f[k-1]
		}
		if math.IsNaN(rise) {
			continue
		}
		// The displacement as sent stands for Δu, since bounds may have cut it.
		for j, i := range vars {
			r.g[i] += weight * rise * (b.Value[b.Offsets[k]+j] - from[j])
			r.measured[i] = true
		}
	}
	r.quality = quality{random: true}
	return nil
}

// draw adds a random point near from to the batch, and returns it.
func (e *smoothing) draw(r *run, from []float64, radius float64) []float64 {
	for j := range e.u {
		e.u[j] = e.random.NormFloat64()
	}
	if e.kernel == spherical {
		radius /= floats.Norm(e.u, 2)
	}
	for j, i := range r.h.movable {
		e.batch.set(i, r.h.place(i, from[j]+radius*e.u[j]))
	}
	e.batch.endPoint()
	return e.batch.Value[len(e.batch.Value)-len(from):]
}

// sharpen draws again, because one sample proves nothing, unless f never responds.
func (e *smoothing) sharpen(r *run) (bool, error) {
	return !r.gate.constant() || e.rounds < hopeless, nil
}
