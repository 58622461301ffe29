package roles

import (
	"fmt"
	"math"
	"slices"

	"github.com/zopn/zopn-host/host/internal/box/shape"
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
		b.Roles.Forecasts = append(b.Roles.Forecasts, outputs...)
	}
	slices.Sort(b.Roles.Forecasts)
	b.Roles.Forecasts = slices.Compact(b.Roles.Forecasts)
	return nil
}

func (b *Binding) isForecast(output int) bool {
	_, is := slices.BinarySearch(b.Roles.Forecasts, output)
	return is
}

// Watches reports whether an output is of use without being fitted: it is forecast, or
// in a series of which other rows are observed.
func (b *Binding) Watches(output int) bool {
	return b.isForecast(output) || output >= b.given || slices.ContainsFunc(b.Keyed, func(k shape.Keyed) bool {
		return b.columns[k.Series].Has(output) || slices.ContainsFunc(k.By, func(by int) bool { return b.columns[by].Has(output) })
	})
}

func (b *Binding) forecasts(found solver.Result) (list []Forecast) {
	for j, k := range b.Roles.Forecasts {
		f := Forecast{b.outputs[k], number.Nullable(math.NaN()), number.Nullable(math.NaN())}
		if k < len(found.Outputs) {
			f.Value = number.Nullable(found.Outputs[k])
		}
		if found.Fit != nil && j < len(found.Fit.Forecasts) {
			f.StandardError = number.Nullable(found.Fit.Forecasts[j].StandardError)
		}
		list = append(list, f)
	}
	return list
}
