package roles

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/internal/key"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/solver"
)

// Forecast is an output that is not fitted, at the result.
type Forecast struct {
	Name          string          `json:"name"`
	Value         number.Nullable `json:"value"`
	StandardError number.Nullable `json:"standard_error"`
	PriorError    number.Nullable `json:"prior_error"` // if only the bounds were known
}

func (b *Binding) bindForecasts() error {
	for _, pattern := range b.spec.Forecasts {
		outputs, err := b.match(pattern)
		if err != nil && strings.Contains(pattern, "@") && b.spec.Tables != nil {
			b.keyedForecasts = append(b.keyedForecasts, pattern)
		} else if err != nil {
			return fmt.Errorf("--forecast %s: %w", pattern, err)
		}
		b.Roles.Forecasts = append(b.Roles.Forecasts, outputs...)
	}
	slices.Sort(b.Roles.Forecasts)
	b.Roles.Forecasts = slices.Compact(b.Roles.Forecasts)
	return nil
}

// forecastAt adds the output SERIES@KEY, once the observations have shown the series' key.
func (b *Binding) forecastAt(pattern string) error {
	heading, label, _ := strings.Cut(pattern, "@")
	i := slices.IndexFunc(b.Keyed, func(k shape.Keyed) bool { return k.Series == b.seriesHeaded(heading) && len(k.By) == 1 })
	if i < 0 {
		return fmt.Errorf("--forecast %s: no series %.40q is matched with observations by one key", pattern, heading)
	}
	keyed := &b.Keyed[i]
	at, index := key.Keys{b.spec.DateOrder.Parse([]string{label}, keyed.Rows[0].Kind)}, key.NewIndex(keyed.Rows)
	if at[0].Doubt != nil {
		return fmt.Errorf("--forecast %s: %w", pattern, at[0].Doubt)
	} else if first, last := index.Ends(); !index.Find(at, 0).Found {
		return fmt.Errorf("--forecast %s: that is not within the model's rows, which run from %.60q to %.60q", pattern, first, last)
	}
	output := b.between(keyed, at, 0)
	if place, known := slices.BinarySearch(b.Roles.Forecasts, output); !known {
		b.Roles.Forecasts = slices.Insert(b.Roles.Forecasts, place, output)
	}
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
	unknown := number.Nullable(math.NaN())
	for j, k := range b.Roles.Forecasts {
		f := Forecast{b.outputs[k], unknown, unknown, unknown}
		if k < len(found.Outputs) {
			f.Value = number.Nullable(found.Outputs[k])
		}
		if found.Fit != nil && j < len(found.Fit.Forecasts) {
			c := found.Fit.Forecasts[j]
			f.StandardError, f.PriorError = number.Nullable(c.StandardError), number.Nullable(c.PriorError)
		}
		list = append(list, f)
	}
	return list
}
