package run

import (
	"context"
	"fmt"
	"slices"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/solver"
)

// bind gives the outputs their roles. It returns nil if there are none, or no outputs yet.
func (s Settings) bind(outputs *shape.Shape) (*roles.Binding, error) {
	if outputs == nil || !s.Roles.Any() {
		return nil, nil
	}
	return s.Bind(outputs)
}

// Bind is roles.Bind for these settings.
func (s Settings) Bind(outputs *shape.Shape) (*roles.Binding, error) {
	s.Roles.OneRun, s.Roles.Held = s.Dataset != "" && s.MaxEvals == 1, len(s.X0)-s.Adjustable()
	return roles.Bind(s.Roles, outputs, s.Names, s.Log)
}

// keep holds the black box to the shape of the run's outputs, or to that of the
// first good point.
func (s *invocation) keep(box blackbox.Evaluator) error {
	spec := s.Settings.Box
	spec.Outputs = s.Settings.Roles.Any()
	if s.salvaged != nil {
		s.salvaged.next, box = box, s.salvaged
	}
	s.box = shape.Keep(box, spec, s.run.Shape)
	s.box.OnFix = func(outputs *shape.Shape) error {
		s.assignRoles() // A refusal waits until the point is in the journal.
		if s.journal != nil {
			s.journal.Shape(outputs)
		}
		return nil
	}
	s.assignRoles()
	return s.refusal
}

func (s *invocation) assignRoles() {
	switch s.binding, s.refusal = s.Settings.bind(s.box.Shape()); {
	case s.binding != nil:
		s.binding.Hold(s.box)
		for _, note := range s.binding.Notes {
			if note.Warning {
				s.watch.Log.Warn(note.Text)
			} else {
				s.watch.Log.Info(note.Text)
			}
		}
		if s.binding.Roles.Objective == nil && !s.Settings.Roles.Fits() && len(s.Settings.Regs) == 0 {
			s.watch.Log.Warn("there is no objective, so any point that meets the constraints will do; name one with --minimize or --maximize")
		}
	case s.refusal != nil && s.dir != "":
		s.refusal = fmt.Errorf("%w (the evaluation is kept, for the mended command with --out %s)", s.refusal, proc.Quote(s.dir))
	}
}

// connect gives p its outputs and their roles. These need the outputs' names, so
// a new run evaluates its start first, and holds that for the solver.
func (l *leg) connect(ctx context.Context, p *solver.Problem, layers blackbox.Evaluator, limit int) error {
	if l.binding == nil {
		x, err := p.Start()
		if err != nil {
			l.refusal = err
			return err
		}
		first := &held{next: layers, x: x}
		out := make([]solver.Outcome, 1)
		if _, err := Retrying(filler{first}, l.Settings.Retries).Evaluate(ctx, blackbox.Single(x), limit, out); err != nil {
			return err
		}
		if l.binding == nil {
			return fmt.Errorf("the black box has no value at the start: %w", out[0].Err)
		}
		layers = first
	}
	p.Y = l.binding.Simulator(simulator{retrier{layers, l.Settings.Retries}, l.box.Shape()})
	p.Roles = l.binding.Roles
	return nil
}

// held is a layer that answers the first requests for x with calls that were made already.
type held struct {
	next  blackbox.Evaluator
	x     []float64
	calls []blackbox.Result
}

func (h *held) Evaluate(ctx context.Context, b solver.Batch, emit blackbox.Emit) error {
	if len(h.calls) == 0 {
		return h.next.Evaluate(ctx, b, emit)
	}
	var others []int
	x := make([]float64, len(h.x))
	for k := range b.Len() {
		if b.Point(x, k); len(h.calls) == 0 || !slices.Equal(x, h.x) {
			others = append(others, k)
			continue
		}
		if err := emit(k, h.calls[:1]); err != nil {
			return err
		}
		h.calls = h.calls[1:]
	}
	return blackbox.EvaluateSome(ctx, h.next, b, others, emit)
}

// filler makes the calls that are to be held.
type filler struct{ *held }

func (f filler) Evaluate(ctx context.Context, b solver.Batch, emit blackbox.Emit) error {
	return f.next.Evaluate(ctx, b, func(first int, results []blackbox.Result) error {
		f.calls = append(f.calls, results...)
		return emit(first, results)
	})
}
