package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/host/internal/view/explain"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/phrase"
)

// shownItems is how much of a long list a setting shows.
const shownItems = 12

// setting is a setting under the name of its flag. Its value is "" if it was not given.
type setting struct{ Flag, Value string }

// listSettings returns the same flags in the same order for every run.
func listSettings(s run.Settings) []setting {
	box := s.Box
	templates := each(box.Templates, func(t blackbox.Template) string { return t.Source + ":" + t.Target })
	reads := each(box.Reads, func(r blackbox.Read) string { return strings.TrimSuffix(r.Rule+" in "+r.File, " in ") })
	constraints := each(s.Roles.Constraints, func(c roles.Constraint) string { return fmt.Sprint(c.Names, " ", c.Relation, " ", c.Limit) })
	observed := cmp.Or(s.Roles.Observed, new(roles.Observed))
	sigma := each(observed.Weights, func(w float64) float64 { return 1 / w })
	var loss string
	if s.Roles.Huber > 0 {
		loss = fmt.Sprint("huber:", s.Roles.Huber)
	}
	var logged []string
	for i, log := range s.Log {
		if log {
			logged = append(logged, s.Names[i])
		}
	}
	lines := func(items []string) string { return strings.Join(items, "\n") }
	return []setting{
		{"--plugin", box.Plugin},
		{"its arguments", strings.Join(box.Args, " ")},
		{"--exec", box.Exec},
		{"--batch", given(box.Batch)},
		{"--wrap", box.Wrap},
		{"--template", lines(templates)},
		{"--copy", lines(box.Copy)},
		{"--link", lines(box.Link)},
		{"--result-file", box.ResultFile},
		{"--result-regex", box.ResultRegex},
		{"--result-field", given(box.ResultField)},
		{"--read", lines(reads)},
		{"--ok-exit", strings.Join(each(box.OkExit, strconv.Itoa), ",")},
		{"--output-names", phrase.List(box.OutputNames, shownItems)},
		{"PEST dataset", s.Dataset},
		{"directory", box.Dir},
		{"--dim", strconv.Itoa(len(s.X0))},
		{"--x0", abridge(s.X0)},
		{"--lower", abridge(s.Lower)},
		{"--upper", abridge(s.Upper)},
		{"--log", phrase.List(logged, shownItems)},
		{"--reg", lines(s.Regs)},
		{"--observed", abridge(observed.Values)},
		{"--sigma", abridge(sigma)},
		{"--loss", loss},
		{"--misfit", given(s.Roles.Misfit)},
		{"--minimize", s.Roles.Minimize},
		{"--maximize", s.Roles.Maximize},
		{"--constraint", lines(constraints)},
		{"--feasibility", given(s.Roles.Feasibility)},
		{"--starts", given(s.Starts)},
		{"--method", cmp.Or(s.Method, "zopn")},
		{"--gradient", s.Gradient},
		{"--hessian", s.Hessian},
		{"--radius", s.Radius},
		{"--c1", given(s.C1)},
		{"--c2", given(s.C2)},
		{"--beta", given(s.Beta)},
		{"--gamma", given(s.Gamma)},
		{"--step", given(s.Step)},
		{"--seed", given(s.Seed)},
		{"--noise", given(s.Noise)},
		{"--scale", abridge(s.Scale)},
		{"--max-evals", strconv.Itoa(s.Budget())},
		{"--max-iter", given(s.MaxIter)},
		{"--max-time", givenSeconds(s.MaxSeconds)},
		{"--tol", optional(s.Tol)},
		{"--target", optional(s.Target)},
		{"--workers", strconv.Itoa(s.Workers)},
		{"--launcher", s.Launcher},
		{"--eval-timeout", givenSeconds(box.Timeout.Seconds())},
		{"--retries", strconv.Itoa(s.Retries)},
	}
}

func each[T, U any](items []T, convert func(T) U) (converted []U) {
	for _, item := range items {
		converted = append(converted, convert(item))
	}
	return converted
}

func given[T int | uint64 | float64](v T) string {
	if v == 0 {
		return ""
	}
	return fmt.Sprint(v)
}

func givenSeconds(s float64) string {
	if s == 0 {
		return ""
	}
	return explain.Duration(s)
}

func optional(v *float64) string {
	if v == nil {
		return ""
	}
	return fmt.Sprint(*v)
}

// abridge shows a vector as one number if that is all there is to it. A long one
// has its sum, so that a comparison of runs notices a change in the part left out.
func abridge(v []float64) string {
	if len(v) > 0 && slices.Min(v) == slices.Max(v) {
		v = v[:1]
	}
	text := strings.Join(each(v[:min(len(v), shownItems)], formatNumber), ", ")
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
