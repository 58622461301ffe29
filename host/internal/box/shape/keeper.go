package shape

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/solver"
)

// Keeper is an Evaluator whose good results all have one Shape. It turns any
// other into a failed point.
type Keeper struct {
	// OnFix, if set, is called when a point fixes the shape, before that point is
	// judged and reported. It may call Use and Follow. Its error ends Evaluate.
	OnFix func(*Shape) error

	next      blackbox.Evaluator
	spec      blackbox.Spec
	shape     *Shape
	used      []int
	followers map[columnID]*follower

	// Most points are laid out like the one before.
	last    layout
	order   []int
	results []blackbox.Result
}

// Keep returns a Keeper over next. known is the shape of a run's earlier points,
// or nil.
func Keep(next blackbox.Evaluator, spec blackbox.Spec, known *Shape) *Keeper {
	k := &Keeper{next: next, spec: spec, shape: known}
	if !spec.Outputs {
		k.used = []int{0}
	}
	return k
}

// Shape returns nil until there has been a good point.
func (k *Keeper) Shape() *Shape { return k.shape }

// Use names the outputs without which a point fails, by their places in the vector.
func (k *Keeper) Use(outputs []int) {
	if k.spec.Outputs {
		k.used = outputs
	}
}

// Evaluate implements blackbox.Evaluator.
func (k *Keeper) Evaluate(ctx context.Context, b solver.Batch, emit blackbox.Emit) error {
	return k.next.Evaluate(ctx, b, func(first int, results []blackbox.Result) error {
		k.results = k.results[:0]
		for _, r := range results {
			if r.Failure != nil && r.Failure.Misuse && k.shape == nil {
				return fmt.Errorf("%w: %s", ErrUsage, r.Failure.Message)
			} else if r.Failure == nil {
				r = k.wanted(r)
				if err := k.fix(r); err != nil {
					return err
				}
				r = k.judge(r)
			}
			k.results = append(k.results, r)
		}
		return emit(first, k.results)
	})
}

// wanted drops what is sent twice, and without roles all that comes beside f.
func (k *Keeper) wanted(r blackbox.Result) blackbox.Result {
	at := slices.Index(r.Names, "f")
	switch renamed := len(k.spec.OutputNames) > 0; {
	case !k.spec.Outputs && !math.IsNaN(r.F):
		r.Y, r.Names = nil, nil
	case !k.spec.Outputs && at >= 0 && !renamed:
		r.F, r.Y, r.Names = math.NaN(), r.Y[at:at+1], r.Names[at:at+1]
	case at >= 0 && r.Y[at] == r.F:
		r.F = math.NaN()
	}
	return r
}

func (k *Keeper) fix(r blackbox.Result) (err error) {
	if k.shape != nil || !number.Finite(r.F) && !slices.ContainsFunc(r.Y, number.Finite) {
		return nil
	}
	spec := k.spec
	if !spec.Outputs && !math.IsNaN(r.F) {
		spec.OutputNames = nil // they are for the outputs that were dropped
	}
	if k.shape, err = first(r, spec); err != nil {
		return fmt.Errorf("%w: %w", ErrUsage, err)
	} else if k.OnFix != nil {
		return k.OnFix(k.shape)
	}
	return nil
}

// judge returns r in the shape, or as a failed point.
func (k *Keeper) judge(r blackbox.Result) blackbox.Result {
	s := k.shape
	fail := func(kind blackbox.Kind, message string) blackbox.Result {
		return blackbox.Result{Failure: &blackbox.Failure{Kind: kind, Message: message}, Elapsed: r.Elapsed}
	}
	if s == nil {
		return fail(blackbox.Refused, "the black box gave no output with a value")
	}
	if s.Form != nil && r.Form != nil {
		if err := s.Form.Admit(r.Form); err != nil {
			return fail(blackbox.Broke, err.Error())
		}
	}
	r, added, short := k.resample(r)
	vector, err := k.arrange(r)
	if err != nil {
		return fail(blackbox.Refused, err.Error())
	}
	vector, r.Columns = append(vector, added...), nil
	for _, i := range k.used {
		if math.IsNaN(vector[i]) {
			return fail(blackbox.Refused, "the output "+list(s.Names[i:i+1])+" has no value: "+cmp.Or(short, "it is NaN, null or infinite"))
		}
	}
	switch {
	case !s.HasF:
		r.F, r.Y, r.Names = math.NaN(), vector, s.Names
	case len(s.Names) == 1:
		r.F, r.Y, r.Names = vector[0], nil, nil
	default:
		r.F, r.Y, r.Names = vector[0], vector[1:], s.Names[1:]
	}
	return r
}

// arrange returns r's outputs in the shape's order, with NaN for all that are not finite.
func (k *Keeper) arrange(r blackbox.Result) (vector []float64, err error) {
	l := layoutOf(r)
	if k.order == nil || !l.equal(k.last) {
		if k.order, err = k.shape.order(l); err != nil {
			return nil, err
		}
		k.last = l
	}
	vector = make([]float64, len(k.order))
	order := k.order
	if l.givesF {
		vector[order[0]], order = value(r.F), order[1:]
	}
	for i, y := range r.Y {
		vector[order[i]] = value(y)
	}
	return vector, nil
}

func value(v float64) float64 {
	if number.Finite(v) {
		return v
	}
	return math.NaN()
}
