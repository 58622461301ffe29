package solver

import (
	"context"
	"errors"

	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/stop"
)

// Minimize runs the method until it stops, and returns the best iterate.
//
// The error is for unusable input only. A cancelled ctx gives the status
// Interrupted, an expired one MaxTime, and an error of the black box Failed.
// Once ctx has ended, Minimize waits for calls of the caller's own code, but
// at most half a second for the method. Nothing is called after it has returned.
func Minimize(ctx context.Context, p Problem, s Settings) (Result, error) {
	if ctx.Done() != nil {
		return supervise(ctx, p, s)
	}
	r, err := newRun(ctx, p, s)
	if err != nil {
		return Result{}, err
	}
	return r.minimize(), nil
}

func (r *run) minimize() Result {
	err := r.start()
	switch {
	case err == nil && r.search != nil:
		return r.discreteResult(reasonOf(r.searchDiscrete()))
	case err == nil:
		err = r.loop()
	}
	return r.result(reasonOf(err))
}

// MeasureNoise estimates the absolute error of f near p.X0. It takes about
// fifteen evaluations, and more if f has few digits or ripples. It is 0 for a flat f.
// Discrete variables stay at their start.
func MeasureNoise(ctx context.Context, p Problem, s Settings) (float64, error) {
	s.Noise, s.Observe, s.State, s.From = 0, nil, nil, nil
	r, err := newRun(ctx, p, s)
	if err != nil {
		return 0, err
	}
	for _, d := range p.Discrete {
		r.oracle.H.Narrow(d.Variable, r.At.X[d.Variable], r.At.X[d.Variable])
	}
	err = r.start()
	f := r.frame()
	if err == nil {
		f.Scales, err = f.MeasureNoise(r.oracle, f.ForwardStep)
	}
	if err == nil {
		f.Level, _, err = noise.Ripples(r.oracle, f.Line(func(i int) float64 { return noise.LongStep * f.TypicalX(i) }), f.Level, f.AbsF)
	}
	if end, ok := errors.AsType[*stop.Reason](err); ok && (end.Status == stop.Flat || end.Status == stop.Converged) {
		return 0, nil
	}
	if err != nil {
		return 0, err
	}
	return f.Noise(), nil
}
