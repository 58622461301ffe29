// Package check examines a black box with few evaluations, before a long run.
package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/kind"
	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/solver"
)

var errBudget = errors.New("--max-evals is used up")

// examination is the state of one check.
type examination struct {
	box      *shape.Keeper
	settings run.Settings
	space    *space
	report   *Report

	binding       *roles.Binding // nil until there is a good point
	unsuited      error          // why the outputs do not go with the flags
	outputs       []output       // those with a role
	latest        []float64      // all outputs at the last good point
	first, second values         // at the start
	relativeNoise float64
	times         []time.Duration
}

// Run examines box at and around the start of the run that settings describe. It
// stays within their bounds and their limit on evaluations, and tells doing what
// it turns to. A box that does not work is a Report, not an error: the error is
// for unusable settings, such as roles that do not suit the outputs, or that of ctx.
func Run(ctx context.Context, box blackbox.Evaluator, settings run.Settings, doing func(step string)) (*Report, error) {
	problem, method, err := settings.Problem()
	if err != nil {
		return nil, err
	}
	if problem.Round, err = kind.Rounding(settings.Box, settings.Names); err != nil {
		return nil, err
	}
	space, err := newSpace(problem, settings)
	if err != nil {
		return nil, err
	}
	e := &examination{box: shape.Keep(box, settings.Box, nil), settings: settings, space: space, report: &Report{Status: OK, Variables: len(space.start)}}
	e.box.OnFix, problem.X0 = e.bind, space.start

	// An f that does not repeat needs its noise known first, to tell an effect
	// from chance. Otherwise the noise comes last, and a flat f is spared it.
	noiseIf := func(erratic bool) func(context.Context) error {
		return func(ctx context.Context) error {
			if e.erratic() != erratic || e.report.Status != OK || len(space.continuous()) == 0 {
				return nil
			}
			return e.measureNoise(ctx, problem, method)
		}
	}
	for _, step := range []struct {
		name string
		take func(context.Context) error
	}{
		{"evaluating the start", e.evaluateStart},
		{"repeating the start", e.repeat},
		{"measuring the noise", noiseIf(true)},
		{"moving the variables", e.findEffects},
		{"measuring the noise", noiseIf(false)},
	} {
		doing(step.name)
		err := step.take(ctx)
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case e.unsuited != nil:
			return nil, e.unsuited
		case errors.Is(err, errBudget):
			e.report.warn("check", fmt.Sprintf("It stopped after %d evaluations, while %s.", e.report.Evaluations, step.name),
				"Raise --max-evals, or leave it out, for the whole check.")
		case err != nil:
			e.report.fail(Failed, "black box", err.Error(), e.adviceOnFailure())
		}
		if err != nil {
			break
		}
	}
	e.conclude()
	return e.report, nil
}

// call evaluates x, with the retries of a real run. A point without a value gives
// a *blackbox.Failure.
func (e *examination) call(ctx context.Context, x []float64) (values, error) {
	limit := cmp.Or(e.settings.MaxEvals, math.MaxInt) - e.report.Evaluations
	if limit <= 0 {
		return nil, errBudget
	}
	var out [1]solver.Outcome
	if _, err := run.Retrying(e, e.settings.Retries).Evaluate(ctx, blackbox.Single(x), limit, out[:]); err != nil || out[0].Err != nil {
		return nil, cmp.Or(err, out[0].Err)
	}
	return e.note(e.latest), nil
}

// Evaluate is the layer below the retries, which keeps count of every call.
func (e *examination) Evaluate(ctx context.Context, b solver.Batch, emit blackbox.Emit) error {
	start := time.Now()
	return e.box.Evaluate(ctx, b, func(first int, results []blackbox.Result) error {
		for _, result := range results {
			if e.report.Evaluations++; result.Failure != nil {
				e.report.Failures++
				e.report.firstFailure = cmp.Or(e.report.firstFailure, result.Failure)
				continue
			}
			e.latest, e.times = e.box.Shape().Vector(result), append(e.times, cmp.Or(result.Elapsed, time.Since(start)))
		}
		return emit(first, results)
	})
}

// try is call for a point that may fail.
func (e *examination) try(ctx context.Context, x []float64) (values, error) {
	y, err := e.call(ctx, x)
	if _, failed := errors.AsType[*blackbox.Failure](err); failed && !errors.Is(err, blackbox.ErrUnusable) {
		return nil, nil
	}
	return y, err
}

func (e *examination) evaluateStart(ctx context.Context) error {
	r := e.report
	r.Exchange = blackbox.Exchange{Sent: e.space.describe(e.space.start)}
	tapped := false
	y, err := e.call(blackbox.WithTap(ctx, func(exchange blackbox.Exchange) {
		r.Exchange, tapped = exchange, true
	}), e.space.start)
	if errors.Is(err, shape.ErrUsage) {
		e.unsuited = err
	}
	if err != nil {
		// A wrapped program's output is shown in its own place.
		if failure, ok := errors.AsType[*blackbox.Failure](err); ok && tapped && kind.Of(e.settings.Box).Unchanged {
			err = errors.New(failure.Message)
		}
		return fmt.Errorf("f has no value at the start: %w", err)
	}
	e.first = y
	if e.reportStart(e.latest); !tapped && r.Outputs == nil {
		r.Received, r.Reading = fmt.Sprint(*r.F), "the number in the reply"
	}
	if !slices.Equal(e.space.start, e.settings.X0) {
		r.note("start", "It was moved, to meet the bounds and --reg, or to be written in its format: "+e.space.describe(e.space.start)+".",
			"Give another start if this one does not suit.")
	}
	if coarse := e.space.coarse(); len(coarse) > 0 {
		r.warn("formats", "These are written with fewer than three digits: "+e.space.list(coarse)+".",
			"A run cannot place them more finely. Give their formats more digits if the program allows, or declare their values with --integer or --grid.")
	}
	return nil
}

func (e *examination) adviceOnFailure() string {
	if e.report.F != nil {
		return "It worked at first, so look for something that runs out, such as licences, memory or disk space."
	}
	return cmp.Or(kind.Of(e.settings.Box).Advice, "Mend what the message names, or give a start at which the black box returns finite numbers.")
}
