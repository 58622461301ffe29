package roles

import (
	"errors"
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

	At     float64 `json:"-"` // its place on the axis of a Panel
	series int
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

// forecastAt adds the outputs of SERIES@KEY or SERIES@FROM..TO, once the observations have shown the series' key.
func (b *Binding) forecastAt(pattern string) error {
	heading, label, _ := strings.Cut(pattern, "@")
	i := slices.IndexFunc(b.Keyed, func(k shape.Keyed) bool { return k.Series == b.seriesHeaded(heading) && len(k.By) == 1 })
	if i < 0 {
		return fmt.Errorf("no series %.40q is matched with observations by one key", heading)
	}
	keyed := &b.Keyed[i]
	model, index := keyed.Rows[0], key.NewIndex(keyed.Rows)
	at, rows := key.Keys{b.spec.DateOrder.Parse([]string{label}, model.Kind)}, []int(nil)
	switch _, _, isRange := key.Ends(label); {
	case isRange && model.Kind != key.Text:
		r, err := model.ParseRange(label, b.spec.DateOrder)
		if err != nil {
			return err
		}
		at = keyed.Rows
		for row, v := range model.Values {
			if r.Has(v) {
				rows = append(rows, row)
			}
		}
		if rows == nil {
			return errors.New("the model has no row in that range")
		}
	case at[0].Doubt != nil:
		return at[0].Doubt
	case model.Kind != key.Text && math.IsNaN(at[0].Values[0]):
		return fmt.Errorf("%.40q is not a %v, as the model's %.40q is", label, model.Kind, model.Cell(0))
	case index.Find(at, 0).Found:
		rows = []int{0}
	}
	if first, last := index.Ends(); rows == nil {
		return fmt.Errorf("that is not within the model's rows, which run from %.60q to %.60q", first, last)
	}
	for _, row := range rows {
		output := b.between(keyed, at, row)
		if place, known := slices.BinarySearch(b.Roles.Forecasts, output); !known {
			b.Roles.Forecasts = slices.Insert(b.Roles.Forecasts, place, output)
		}
	}
	return nil
}

// placeOf returns the series of an output, and its value of the key. series is -1 unless it goes by one ordered key.
func (b *Binding) placeOf(output int) (series int, at float64) {
	for _, k := range b.Keyed {
		switch i, added := slices.BinarySearch(k.Places, output); {
		case len(k.By) > 1 || k.Rows[0].Kind == key.Text:
		case added:
			return k.Series, k.Between[0].Values[i]
		case b.columns[k.Series].Has(output):
			return k.Series, k.Rows[0].Values[output-b.columns[k.Series].First]
		}
	}
	return -1, 0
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
		f := Forecast{Name: b.outputs[k], Value: unknown, StandardError: unknown, PriorError: unknown}
		f.series, f.At = b.placeOf(k)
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
