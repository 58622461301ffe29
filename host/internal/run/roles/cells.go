package roles

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/internal/number"
)

var (
	notObserved = []string{"", "na", "n/a", "nan", "#n/a"}
	signs       = map[string]string{"": "=", "<": "<=", "<=": "<=", "≤": "<=", ">": ">=", ">=": ">=", "≥": ">="}
	// belowLimit matches what laboratories write for a value below a limit that they do not give.
	belowLimit = regexp.MustCompile(`(?i)^(blq|bql|blo[dq]|bdl|n\.?d\.?|<? ?l?lo[dq]|< ?m?dl)$`)
)

// absent reports whether a cell says that nothing was observed.
func (s Spec) absent(cell string) bool {
	is := func(word string) bool { return strings.EqualFold(word, cell) }
	if slices.ContainsFunc(notObserved, is) || slices.ContainsFunc(s.Missing, is) {
		return true
	}
	return slices.ContainsFunc(s.Missing, func(code string) bool {
		a, aIs := number.ParseComma(code)
		b, bIs := number.Parse(cell)
		return aIs && bIs && a == b
	})
}

// reading is one measured cell.
type reading struct {
	value, sigma, weight float64
	relation             string // "" if nothing was observed
	wordy                bool   // a word says that it is below some limit
	unread               bool   // it is no number, which is a fault in the validation too
	fault                error  // which matters only if the row is used
}

// read returns the cells of a measured column, with their sigmas. warning is about their units.
func (s Spec) read(t *Table, values int) (readings []reading, warning string) {
	c := t.Columns[values]
	var err error
	readings = make([]reading, len(c.Cells))
	for i, cell := range c.Cells {
		r := &readings[i]
		if s.absent(cell) {
			continue
		}
		if r.value, r.relation, err = limited(cell); err == nil {
			continue
		}
		if r.wordy = belowLimit.MatchString(cell); r.wordy {
			r.relation = ""
		} else {
			r.unread, r.fault = true, t.errorf(i, "%w; if it means that nothing was observed, give it to --missing", err)
		}
	}
	weigh, warning := s.weigher(t, values, readings)
	for i := range readings {
		if r := &readings[i]; r.relation != "" && r.fault == nil {
			if r.sigma, r.weight, err = weigh(i, r.value); err != nil {
				r.fault = t.errorf(i, "%w", err)
			}
		}
	}
	return readings, warning
}

// Mends reports whether cells that are no plain list of numbers are one with gaps or limits.
func (s Spec) Mends(cells []string) (mended bool) {
	for _, cell := range cells {
		_, relation, err := limited(cell)
		gap := s.absent(cell) || belowLimit.MatchString(cell)
		if mended = mended || gap || relation != "="; err != nil && !gap {
			return false
		}
	}
	return mended
}

// limited reads a number, which may be a limit, as <0.05 is.
func limited(cell string) (v float64, relation string, err error) {
	text := strings.TrimLeft(cell, "<>=≤≥")
	relation, known := signs[cell[:len(cell)-len(text)]]
	if v, err = number.Read(text); !known || err != nil {
		_, err = number.Read(cell) // to quote all of it
		return 0, "=", err
	} else if math.IsInf(v, 0) {
		return 0, "=", fmt.Errorf("%.40q is not finite", cell)
	}
	return v, relation, nil
}

// Precheck finds the faults of the tables that no outputs could mend.
func (s Spec) Precheck() error {
	for i := range s.Tables {
		t := &s.Tables[i]
		measured := s.measured(t)
		if len(measured) != 1 || s.Period != "" || s.Validate != "" {
			continue
		}
		j := measured[0]
		readings, _ := s.read(t, j)
		for row, r := range readings {
			if r.fault != nil && !t.marked(row) {
				return r.fault
			}
		}
		weighs := func(r reading) bool { return r.weight > 0 }
		if w := t.spread(j); len(s.Tables) == 1 && w >= 0 && t.Columns[w].Role == "weight" && !slices.ContainsFunc(readings, weighs) {
			return fmt.Errorf("%s: every weight is 0, so there is nothing to fit", t.File)
		}
	}
	return nil
}
