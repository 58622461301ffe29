package config

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/internal/names"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/suggest"
)

// setter stores one value of an option.
type setter func(value) error

func into[T any](dst *T, parse func(string) (T, error)) setter {
	return func(v value) (err error) {
		*dst, err = parse(v.text)
		return err
	}
}

// each is into for an option that repeats. Its values replace those of a dataset.
func each[T any](dst *[]T, parse func(value) (T, error)) setter {
	return func(v value) error {
		if v.first {
			*dst = nil
		}
		item, err := parse(v)
		*dst = append(*dst, item)
		return err
	}
}

// plain fits a parser of text to each.
func plain[T any](parse func(string) (T, error)) func(value) (T, error) {
	return func(v value) (T, error) { return parse(v.text) }
}

// listInto is into for items with commas between them.
func listInto[T any](dst *[]T, parse func(string) (T, error)) setter {
	return func(v value) error {
		*dst = nil
		for i, text := range names.Split(v.text) {
			item, err := parse(text)
			if err != nil {
				return fmt.Errorf("item %d: %w", i+1, err)
			}
			*dst = append(*dst, item)
		}
		return nil
	}
}

func pointer[T any](parse func(string) (T, error)) func(string) (*T, error) {
	return func(s string) (*T, error) {
		v, err := parse(s)
		return &v, err
	}
}

func text(s string) (string, error) {
	if strings.TrimSpace(s) == "" {
		return "", errors.New("the value is empty")
	}
	return s, nil
}

// name reads the name of a variable or an output.
func name(s string) (string, error) {
	if strings.ContainsFunc(s, unicode.IsControl) {
		return "", errors.New("a name cannot hold control characters")
	}
	return text(strings.TrimSpace(s))
}

// repeated returns the places of the first name that occurs twice.
func repeated(names []string) (first, second int, ok bool) {
	seen := make(map[string]int, len(names))
	for i, name := range names {
		if first, ok := seen[name]; ok {
			return first, i, true
		}
		seen[name] = i
	}
	return 0, 0, false
}

func boolean(s string) (bool, error) {
	b, err := strconv.ParseBool(s)
	if err != nil {
		return false, errors.New("write true or false")
	}
	return b, nil
}

func oneOf(names []string) func(string) (string, error) {
	return func(s string) (string, error) {
		if !slices.Contains(names, s) {
			return "", fmt.Errorf("this is not one of %s%s", orList(names), suggest.Hint(s, "", names))
		}
		return s, nil
	}
}

func orList(names []string) string {
	last := len(names) - 1
	return strings.Join(names[:last], ", ") + " or " + names[last]
}

// span is the numbers that an option allows.
type span struct {
	min, max float64
	words    string
}

var (
	finite      = span{-math.MaxFloat64, math.MaxFloat64, "finite"}
	positive    = span{math.SmallestNonzeroFloat64, math.MaxFloat64, "positive and finite"}
	nonNegative = span{0, math.MaxFloat64, "finite and not negative"}
	lowerBound  = span{math.Inf(-1), math.MaxFloat64, "finite or -inf"}
	upperBound  = span{-math.MaxFloat64, math.Inf(1), "finite or inf"}
)

func (r span) holds(v float64) bool { return r.min <= v && v <= r.max }

func within(r span) func(string) (float64, error) {
	return func(s string) (float64, error) {
		v, err := number.Read(s)
		if err == nil && !r.holds(v) {
			err = errors.New("it must be " + r.words)
		}
		return v, err
	}
}

// count reads a whole number in decimal, so 010 is ten and 1e3 is a thousand.
func count(least, most int) func(string) (int, error) {
	return func(s string) (int, error) {
		v, err := number.Read(s)
		switch {
		case err != nil:
			return 0, err
		case v != math.Trunc(v):
			return 0, errors.New("it must be a whole number")
		case v < float64(least):
			return 0, fmt.Errorf("it must be at least %d", least)
		case v > float64(most):
			return 0, fmt.Errorf("the limit is %d", most)
		case v == float64(most): // which may have been rounded up, past what an int holds
			return most, nil
		}
		return int(v), nil
	}
}

func seed(s string) (uint64, error) {
	if v, err := strconv.ParseUint(s, 10, 64); err == nil {
		return v, nil
	}
	v, err := count(0, math.MaxInt)(s)
	return uint64(v), err
}

// maxDuration is about as long as a time.Duration can be.
const maxDuration = 290 * 365 * 24 * time.Hour

// seconds reads a Go duration, a number of days, or plain seconds.
func seconds(r span) func(string) (float64, error) {
	return func(s string) (float64, error) {
		digits, days := strings.CutSuffix(s, "d")
		v, err := number.Read(digits)
		if days {
			v *= 24 * time.Hour.Seconds()
		}
		if err != nil {
			d, err := time.ParseDuration(strings.ReplaceAll(s, " ", ""))
			if err != nil {
				return 0, errors.New("this is not a length of time; try 90s, 10m, 1h30m, 2d or plain seconds")
			}
			v = d.Seconds()
		}
		if !r.holds(v) {
			return 0, errors.New("it must be " + r.words)
		}
		return min(v, maxDuration.Seconds()), nil
	}
}

func duration(s string) (time.Duration, error) {
	v, err := seconds(nonNegative)(s)
	return time.Duration(math.Ceil(v * float64(time.Second))), err
}

func radius(s string) (string, error) {
	if s == run.Superlinear {
		return s, nil
	}
	v, err := within(positive)(s)
	if err != nil {
		return "", fmt.Errorf("%w; write a radius such as 1e-6, or %s", err, run.Superlinear)
	}
	return formatNumber(v), nil
}

// slack reads c2. The solver takes 0 for its default, so the least positive
// number stands in for no slack.
func slack(s string) (float64, error) {
	v, err := within(nonNegative)(s)
	return max(v, math.SmallestNonzeroFloat64), err
}

func formatNumber(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }
