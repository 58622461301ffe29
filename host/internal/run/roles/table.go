package roles

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/internal/key"
	"github.com/zopn/zopn-host/internal/number"
)

// Table is a file of observations, cut into cells. Which of its columns are
// measured, and which are keys, only the outputs can show.
type Table struct {
	File    string   `json:"file"` // as messages name it
	Columns []Column `json:"columns"`
	Lines   []int    `json:"lines"` // of the rows; 0 on the command line
	// Marked are the rows, in rising order, that are empty or begin as a comment does.
	// They count if the model has a place for them.
	Marked []int `json:"marked,omitempty"`
}

// Column is one column of a Table. Its numbers have decimal points.
type Column struct {
	Heading string   `json:"heading"`
	Role    string   `json:"role,omitempty"` // what the heading says: value, name, sigma, weight, group or note
	Of      string   `json:"of,omitempty"`   // the column that a sigma or a weight is for, if the heading says so
	Cells   []string `json:"cells"`
}

func (t *Table) errorf(row int, format string, args ...any) error {
	place := fmt.Sprintf("line %d", t.Lines[row])
	if t.Lines[row] == 0 {
		place = fmt.Sprint("value ", row+1)
	}
	return fmt.Errorf("%s: %s: %w", t.File, place, fmt.Errorf(format, args...))
}

func (t *Table) marked(row int) bool {
	_, is := slices.BinarySearch(t.Marked, row)
	return is
}

// Role returns the first column of a role, or -1.
func (t *Table) Role(role string) int {
	return slices.IndexFunc(t.Columns, func(c Column) bool { return c.Role == role })
}

func (t *Table) headings() (all []string) {
	for _, c := range t.Columns {
		all = append(all, c.Heading)
	}
	return all
}

// headed returns the place of a heading among some, or -1. Units and case count
// only where they tell headings apart.
func headed(heading string, among []string) int {
	for _, same := range []func(string) bool{
		func(h string) bool { return h == heading },
		func(h string) bool { return key.Name(h) == key.Name(heading) },
		func(h string) bool { return key.Alike(h, heading) },
	} {
		if at := slices.IndexFunc(among, same); at >= 0 && heading != "" {
			return at
		}
	}
	return -1
}

// measured returns the column that the flags or its heading say has the observations, or -1.
func (s Spec) measured(t *Table) int {
	if heading, _, _ := strings.Cut(s.Column, "="); headed(heading, t.headings()) >= 0 {
		return headed(heading, t.headings())
	}
	return t.Role("value")
}

// spread returns the column with the sigmas or the weights of another, or -1: the one
// that names it, or else the only one, or the one that follows it.
func (t *Table) spread(values int) int {
	var plain []int
	for j, c := range t.Columns {
		switch {
		case j == values || c.Role != "sigma" && c.Role != "weight":
		case c.Of == "":
			plain = append(plain, j)
		case key.Alike(c.Of, t.Columns[values].Heading):
			return j
		}
	}
	if len(plain) == 1 {
		return plain[0]
	} else if slices.Contains(plain, values+1) {
		return values + 1
	}
	return -1
}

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

// weigher returns the function that gives a row its σ, which is 0 if there is none, and its weight.
func (s Spec) weigher(t *Table, values int, readings []reading) (weigh func(row int, v float64) (sigma, weight float64, err error), warning string) {
	j := t.spread(values)
	if s.Sigma != nil || j < 0 {
		return s.weigh, ""
	}
	c := t.Columns[j]
	factor, relative, warning := conversion(c, t.Columns[values])
	borrowed := map[float64]string{} // A limit that has no σ takes that of the value nearest to it.
	return func(row int, v float64) (float64, float64, error) {
		cell := c.Cells[row]
		if readings[row].relation != "=" && s.absent(cell) {
			if _, known := borrowed[v]; !known {
				borrowed[v] = s.nearest(c.Cells, readings, v)
			}
			cell = borrowed[v]
		}
		text, percent := strings.CutSuffix(cell, "%")
		x, err := number.Read(text)
		switch err = cmp.Or(s.Transform.admit(v), err); {
		case s.absent(cell):
			return 0, 0, fmt.Errorf("a value is missing under %.40q; fill it in, or give --sigma", c.Heading)
		case err != nil:
			return 0, 0, err
		case c.Role == "weight" && (x < 0 || math.IsInf(x, 0)):
			return 0, 0, fmt.Errorf("the weight is %g, but a weight must be finite and not negative", x)
		case c.Role == "weight" && x == 0:
			return 0, 0, nil
		case c.Role == "weight":
			return 1 / x, x, nil
		case relative || percent:
			x *= math.Abs(v) / 100
		default:
			x *= factor
		}
		return invert(s.Transform.spread(v, x))
	}, warning
}

// nearest returns the cell in the row whose reading is nearest to v.
func (s Spec) nearest(cells []string, readings []reading, v float64) (cell string) {
	least := math.Inf(1)
	for i, r := range readings {
		if distance := math.Abs(r.value - v); r.relation != "" && distance < least && !s.absent(cells[i]) {
			least, cell = distance, cells[i]
		}
	}
	return cell
}

// weigh is for an observation whose σ, if it has one, comes from --sigma.
func (s Spec) weigh(row int, v float64) (sigma, weight float64, err error) {
	switch err := s.Transform.admit(v); {
	case err != nil || s.Sigma == nil:
		return 0, 1, err
	case s.Sigma.Share == 0:
		return invert(item(s.Sigma.Values, row, 1))
	case v == 0 && item(s.Sigma.Values, 0, 0) == 0:
		return 0, 0, errors.New("a share of 0 is no σ; add a floor, as in --sigma 0.1+5%")
	}
	return invert(s.Transform.spread(v, item(s.Sigma.Values, 0, 0)+s.Sigma.Share*math.Abs(v)))
}

func invert(sigma float64) (_, weight float64, err error) {
	if !(1e-300 <= sigma && sigma <= 1e300) {
		err = fmt.Errorf("σ is %g, but a sigma must be positive (1e-300 to 1e300)", sigma)
	}
	return sigma, 1 / sigma, err
}

var (
	percent  = regexp.MustCompile(`(?i)%|per ?cent|\bpct\b`)
	prefixes = map[string]float64{"": 1, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "c": 1e-2, "d": 1e-1, "h": 1e2, "k": 1e3, "M": 1e6, "G": 1e9}
	// simpleUnit leaves out such as mm², whose prefix is squared too.
	simpleUnit = regexp.MustCompile(`^(m|g|s|[lL]|mol|M|N|Pa|bar|J|W|V|A|K|Hz|S)(/.*)?$`)
)

// conversion returns the factor from the unit of some sigmas to that of their values,
// or says that they are percentages of them.
func conversion(sigmas, values Column) (factor float64, relative bool, warning string) {
	_, from := key.Split(sigmas.Heading)
	_, to := key.Split(values.Heading)
	if percent.MatchString(sigmas.Heading) && !percent.MatchString(to) {
		return 1, true, ""
	} else if from == "" || to == "" || from == to || sigmas.Role == "weight" {
		return 1, false, ""
	}
	for p, a := range prefixes {
		for q, b := range prefixes {
			if base, ok := strings.CutPrefix(from, p); ok && to == q+base && simpleUnit.MatchString(base) {
				return a / b, false, ""
			}
		}
	}
	return 1, false, fmt.Sprintf("%.40q is taken to be in the unit of %.40q; if it is not, convert it", sigmas.Heading, values.Heading)
}

// Precheck finds the faults of the tables that no outputs could mend.
func (s Spec) Precheck() error {
	for i := range s.Tables {
		t := &s.Tables[i]
		j := s.measured(t)
		if j < 0 || s.Period != "" || s.Validate != "" {
			continue
		}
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
