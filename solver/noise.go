package solver

import (
	"context"
	"errors"
	"math"
)

// noise is what is known of the error in f. Printed digits and rounding make an
// error that is proportional to |f|, so that is assumed until a floor shows.
type noise struct {
	given    float64 // by the user
	level    float64 // as measured; 0 if only the last bit of f is rounded
	where    float64 // |f| at that measurement
	least    float64 // the height of ripples, which short lines miss, as a fraction of |f|
	absolute bool    // the error has failed to shrink with |f|
}

// at returns the absolute error where |f| is height.
func (n noise) at(height float64) float64 {
	level := n.level
	switch {
	case n.given > 0:
		level = n.given
	case !n.absolute && n.where > 0:
		level *= height / n.where
	}
	return max(level, epsilon*height)
}

// rough reports whether the error is too large for the textbook step of a difference.
func (n noise) rough(height float64) bool { return n.at(height) > 1e4*epsilon*height }

// outdated reports whether |f| has moved too far to trust the proportion.
func (n noise) outdated(height float64) bool {
	return n.given == 0 && !n.absolute && n.rough(n.where) && (height < n.where/1e3 || height > n.where*1e2)
}

// error is the absolute error of f at the current point.
func (r *run) error() float64 { return r.noise.at(r.height) }

// resolution is the least change in F that means anything.
func (r *run) resolution() float64 { return r.error() + epsilon*math.Abs(r.at.h) }

func (r *run) rough() bool { return r.noise.rough(r.height) }

// swing is how much f may be expected to vary around the current point.
func (r *run) swing() float64 { return max(r.height, 1e3*r.error()) }

// precision is the error as a fraction of the swing.
func (r *run) precision() float64 { return r.error() / r.swing() }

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
	return r.error(), nil
}
