package explain

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/phrase"
)

const none = "–"

// Table is a few rows of text under their headings, which are the first row.
type Table struct {
	Caption string // "" if it has all rows
	Rows    [][]string
}

func newTable[T any](items []T, most int, noun string, headings []string, row func(T) []string) *Table {
	t := &Table{Rows: [][]string{headings}}
	for _, item := range items[:min(len(items), most)] {
		t.Rows = append(t.Rows, row(item))
	}
	if len(items) > most {
		t.Caption = phrase.Count(len(items), noun) + selection(most, len(items), "first")
	}
	return t
}

func cell(format string, v number.Nullable) string {
	if !number.Finite(float64(v)) {
		return none
	}
	return fmt.Sprintf(format, v)
}

// ScoreTable returns nil where the scores add nothing to the misfit, as for one plain list.
func (f *Fit) ScoreTable(most int) *Table {
	if len(f.Scores) == 0 || len(f.Scores) == 1 && f.spec.Tables == nil {
		return nil
	}
	return newTable(f.Scores, most, "score", []string{"scores", "part", "count", "RMSE", "bias", "NSE", "KGE"}, func(s roles.Score) []string {
		return []string{Name(s.Name), s.Part, fmt.Sprint(s.Count), cell("%.4g", s.RMSE), cell("%.3g", s.Bias), efficiency(s.NSE), efficiency(s.KGE)}
	})
}

// efficiency writes a score that is 1 at best, and has no lower limit.
func efficiency(v number.Nullable) string {
	if v < -10 {
		return cell("%.3g", v)
	}
	return cell("%.3f", v)
}

// ForecastTable returns nil if there are no forecasts.
func (f *Fit) ForecastTable(most int) *Table {
	if len(f.Forecasts) == 0 {
		return nil
	}
	return newTable(f.Forecasts, most, "forecast", []string{"forecast", "value", "standard error"}, func(c roles.Forecast) []string {
		value, err := float64(c.Value), float64(c.StandardError)
		return []string{Name(c.Name), strings.ReplaceAll(rounded(value, err), "NaN", none), strings.ReplaceAll(roundedError(value, err), "NaN", none)}
	})
}

func (f *Fit) onForecasts() (notes []string) {
	if f.BoundsAsPrior {
		notes = append(notes, "The data leave a direction open, so for the forecasts' errors the bounds count as a prior of ±2σ.")
	}
	var open []string
	for _, c := range f.Forecasts {
		if f.judged() && math.IsNaN(float64(c.StandardError)) {
			open = append(open, c.Name)
		}
	}
	if open != nil {
		notes = append(notes, fmt.Sprintf("There is no standard error for %s, which the data do not determine. "+
			"If every variable has two bounds, they count as a prior.", list(open)))
	}
	return notes
}

// correlated reports whether neighbouring residuals are more alike than chance would
// have them, by Anderson's test. Those of an exact fit are only what the solver left.
func (f *Fit) correlated() bool {
	const exact = 1 - 1e-10 // efficiency
	n := float64(f.Neighbours)
	inexact := slices.ContainsFunc(f.Scores, func(s roles.Score) bool {
		return s.Part == roles.Fitted && s.NSE < exact || math.IsNaN(float64(s.NSE)) && s.RMSE > 1e-8
	})
	return inexact && float64(f.Autocorrelation) > (distuv.UnitNormal.Quantile(1-unlikely)*math.Sqrt(n-1)-1)/n
}

func (f *Fit) onAutocorrelation() []string {
	if !f.correlated() {
		return nil
	}
	r := float64(f.Autocorrelation)
	return []string{fmt.Sprintf("Neighbouring residuals are correlated (%.2f at lag 1), so the model misses a pattern or the errors are not independent. "+
		"The standard errors may be too small by a factor of about %.1f.", r, math.Sqrt((1+r)/(1-r)))}
}
