package solver

import (
	"context"

	"github.com/zopn/zopn-host/solver/internal/ending"
	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/space"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/strategy/trustregion"
)

// run is one call of Minimize. The methods in this file only read it.
type run struct {
	state
	strategy strategy.Strategy
	ending   ending.Ending
	settings Settings
	oracle   *oracle.Oracle
	space    *space.Space
	vector   bool // the black box is a Simulator
}

// state is what the loop carries from one iteration to the next.
type state struct {
	K         int // iterations done
	First, At oracle.Point
	Scales    frame.Scales
	Gained    float64       // in F, by the last move
	Kind      strategy.Kind // of the current strategy
}

func newRun(ctx context.Context, p Problem, s Settings) (*run, error) {
	box, g, err := p.box()
	if err != nil {
		return nil, err
	}
	d, s, err := p.resolve(s, g)
	if err != nil {
		return nil, err
	}
	r := &run{settings: s, space: d.space, vector: p.Y != nil, oracle: oracle.New(ctx, d.space.Box(box), g, d.h, s.MaxEvals)}
	r.state = state{
		At:     r.oracle.Locate(d.start),
		Scales: frame.Scales{Size: frame.InitialSizes(d.start, s.Scale, d.h), AbsF: 1, Level: noise.Level{Given: s.Noise}},
		Kind:   s.firstStrategy(g),
	}
	r.strategy, r.ending.MayAverage = strategies[r.Kind](r, strategy.Local{}), s.matchesNoise() && g.OneNumber()
	r.ending.Handover = ending.Handover{Allowed: s.isDefault() && g.Misfit == 0, Edges: len(d.h.Movable) <= trustregion.MostAlongEdges}
	if s.State != nil {
		err = r.decode(s.State)
	}
	return r, err
}

func (r *run) frame() frame.Frame {
	s := &r.settings
	f := frame.Frame{H: r.oracle.H, Given: s.Scale, Tol: *s.Tol, First: r.First, At: r.At, K: r.K, Scales: r.Scales}
	if s.Target != nil {
		f.Target = new(r.oracle.Goal.Signed(*s.Target))
	}
	return f
}
