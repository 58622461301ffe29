package pest

import (
	"slices"
	"strings"
	"unicode"

	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/internal/suggest"
)

var forecastOptions = []string{"forecasts", "predictions"}

// readForecasts takes a list of observations, or the name of a file that lists them.
func (d *dataset) readForecasts() error {
	split := func(text string) []string {
		return strings.FieldsFunc(text, func(c rune) bool { return c == ',' || unicode.IsSpace(c) })
	}
	roles := &d.s.Roles
	observed := make(map[string]bool, len(roles.Observed.Names))
	weighted := map[string]bool{}
	for k, name := range roles.Observed.Names {
		observed[name], weighted[name] = true, roles.Observed.Weights[k] > 0
	}
	for _, key := range forecastOptions {
		r := d.options[key]
		names := split(r.value())
		if len(names) == 1 && !observed[strings.ToLower(names[0])] {
			if text, err := d.source(names[0]); err == nil {
				names = split(text)
			}
		}
		var unknown []string
		for _, name := range names {
			if name = strings.ToLower(name); observed[name] {
				roles.Forecasts = append(roles.Forecasts, name)
				roles.FitsForecasts = roles.FitsForecasts || weighted[name] && !d.isFlag("forecast")
			} else {
				unknown = append(unknown, phrase.Clip(name, shown))
			}
		}
		if unknown != nil {
			d.notef(r.place, "%s is no observation, and cannot be forecast%s", phrase.List(unknown, 10), suggest.Hint(unknown[0], "", roles.Observed.Names))
		}
	}
	return nil
}

// warnOfOtherPriors names what would give PEST++ other errors, though the same best fit.
func (d *dataset) warnOfOtherPriors() {
	const instead = "%s is not used: errors take the weights as 1/σ, and the bounds as a prior of ±2σ where they need one"
	for _, key := range priorOptions {
		if r := d.options[key]; r.value() != "" {
			d.notef(r.place, instead, key)
		}
	}
	for _, section := range []string{parameterData, obsData} {
		if k := slices.IndexFunc(d.sections[section], func(r row) bool { return r.extra[deviation] != "" }); k >= 0 {
			d.notef(d.sections[section][k].place, instead, "the column "+deviation)
		}
	}
}

var priorOptions = []string{"parcov", "parcov_filename", "parameter_covariance", "par_sigma_range"}
