package roles

import (
	"fmt"
	"math"
	"slices"

	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/solver"
)

// Forecast is an output that is not fitted, at the result.
type Forecast struct {
	Name          string          `json:"name"`
	Value         number.Nullable `json:"value"`
	StandardError number.Nullable `json:"standard_error"`
}

func (b *Binding) bindForecasts() error {
	for _, pattern := range b.spec.Forecasts {
		outputs, err := b.match(pattern)
		if err != nil {
			return fmt.Errorf("--forecast %s: %w", pattern, err)
		}
		b.Forecasts = append(b.Forecasts, outputs...)
	}
	slices.Sort(b.Forecasts)
	b.Forecasts = slices.Compact(b.Forecasts)
	return nil
}

func (b *Binding) isForecast(output int) bool {
	_, is := slices.BinarySearch(b.Forecasts, output)
	return is
}

func (b *Binding) forecasts(found solver.Result) (list []Forecast) {
	for _, k := range b.Forecasts {
		f := Forecast{b.outputs[k], number.Nullable(math.NaN()), number.Nullable(math.NaN())}
		if k < len(found.Outputs) {
			f.Value = number.Nullable(found.Outputs[k])
		}
		list = append(list, f)
	}
	return list
}
