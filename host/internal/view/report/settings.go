package report

import (
	"fmt"
	"iter"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/view/explain"
	"github.com/zopn/zopn-host/internal/collect"
	"github.com/zopn/zopn-host/internal/number"
)

// shownItems is how much of a long list a setting shows.
const shownItems = 12

// setting is a setting under the name of its flag. Its value is "" if it was not given.
type setting struct{ Flag, Value string }

// Options yields the name and the value of every option, in one order for all runs.
type Options func(run.Settings) iter.Seq2[string, any]

func (options Options) list(s run.Settings) (list []setting) {
	for name, value := range options(s) {
		list = append(list, setting{"--" + name, formatSetting(value)})
	}
	return append(list, setting{"plugin arguments", strings.Join(s.Box.Args, " ")},
		setting{"PEST dataset", s.Dataset}, setting{"directory", s.Box.Dir})
}

func formatSetting(value any) string {
	if reflect.ValueOf(value).IsZero() {
		return ""
	}
	switch v := value.(type) {
	case []string:
		return strings.Join(v, "\n")
	case []float64:
		return abridge(v)
	case run.Vector:
		return abridge(v)
	case *float64:
		return fmt.Sprint(*v)
	case time.Duration:
		return explain.Duration(v.Seconds())
	}
	return fmt.Sprint(value)
}

// abridge shows a vector as one number if that is all there is to it. A long one
// has its sum, so that a comparison of runs notices a change in the part left out.
func abridge(v []float64) string {
	if len(v) > 0 && slices.Min(v) == slices.Max(v) {
		v = v[:1]
	}
	text := strings.Join(collect.Map(v[:min(len(v), shownItems)], formatNumber), ", ")
	if len(v) <= shownItems {
		return text
	}
	sum := 0.0
	for _, x := range v {
		if number.Finite(x) {
			sum += x
		}
	}
	return fmt.Sprintf("%s, … (%s in all, with the sum %s)", text, formatCount(len(v)), formatNumber(sum))
}
