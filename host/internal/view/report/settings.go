package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/zopn/zopn-host/host/internal/run"
)

// setting is a setting under the name of its flag. Its value is "" if it was not given.
type setting struct{ Flag, Value string }

// listSettings returns the same flags in the same order for every run.
func listSettings(s run.Settings) []setting {
	box := s.Box
	var templates []string
	for _, t := range box.Templates {
		templates = append(templates, t.Source+":"+t.Target)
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
		{"directory", box.Dir},
		{"--dim", strconv.Itoa(len(s.X0))},
		{"--x0", abridge(s.X0)},
		{"--lower", abridge(s.Lower)},
		{"--upper", abridge(s.Upper)},
		{"--reg", lines(s.Regs)},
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
	return formatSeconds(s)
}

func optional(v *float64) string {
	if v == nil {
		return ""
	}
	return fmt.Sprint(*v)
}

// abridge shows a vector as one number if that is all there is to it, and
// otherwise by its first few.
func abridge(v []float64) string {
	const shown = 12
	if len(v) > 0 && slices.Min(v) == slices.Max(v) {
		v = v[:1]
	}
	var items []string
	for _, x := range v[:min(len(v), shown)] {
		items = append(items, formatDigits(x, 10))
	}
	if len(v) > shown {
		items = append(items, "…")
	}
	return strings.Join(items, ", ")
}
