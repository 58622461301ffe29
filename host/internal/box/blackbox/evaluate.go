package blackbox

import (
	"context"

	"github.com/zopn/zopn-host/solver"
)

// Single returns the batch whose only point is x.
func Single(x []float64) solver.Batch { return solver.Batch{Base: x, Offsets: []int{0, 0}} }

// EvaluateOne has e evaluate the single point x.
func EvaluateOne(ctx context.Context, e Evaluator, x []float64) (result Result, err error) {
	err = e.Evaluate(ctx, Single(x), func(_ int, results []Result) error {
		result = results[0]
		return nil
	})
	return result, err
}

// EvaluateSome has e evaluate the given points of b, which are in rising order.
// Results reach emit under their numbers in b.
func EvaluateSome(ctx context.Context, e Evaluator, b solver.Batch, points []int, emit Emit) error {
	switch len(points) {
	case 0:
		return nil
	case b.Len():
		return e.Evaluate(ctx, b, emit)
	}
	some := solver.Batch{Base: b.Base, Offsets: make([]int, 1, len(points)+1)}
	for _, k := range points {
		from, to := b.Offsets[k], b.Offsets[k+1]
		some.Index = append(some.Index, b.Index[from:to]...)
		some.Value = append(some.Value, b.Value[from:to]...)
		some.Offsets = append(some.Offsets, len(some.Index))
	}
	return e.Evaluate(ctx, some, func(first int, results []Result) error {
		for j := range results {
			if err := emit(points[first+j], results[j:j+1]); err != nil {
				return err
			}
		}
		return nil
	})
}
