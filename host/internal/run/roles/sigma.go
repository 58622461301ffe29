package roles

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/internal/key"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/phrase"
)

// spread returns the column with the sigmas or the weights of another, or -1: the one
// that names it, or else the only one, or the one that follows it.
func (t *Table) spread(values int) int {
	var plain []int
	for j, c := range t.Columns {
		switch {
		case j == values || c.Role != "sigma" && c.Role != "weight":
		case c.Of == "":
			plain = append(plain, j)
		case headed(c.Of, t.headings()) == values:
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

// specFor returns the Spec in which Sigma is that of one measured column.
func (m *matcher) specFor(p pairing) (Spec, error) {
	s := m.spec
	if s.Sigma == nil || s.Sigma.Series == nil {
		return s, nil
	}
	names := slices.Sorted(maps.Keys(s.Sigma.Series))
	at := slices.IndexFunc(names, func(name string) bool {
		return headed(name, m.own) == p.values || p.series >= 0 && m.seriesHeaded(name) == p.series
	})
	if s.Sigma = nil; at >= 0 {
		s.Sigma = m.spec.Sigma.Series[names[at]]
	} else if m.spread(p.values) < 0 {
		return s, fmt.Errorf("%s: --sigma gives no σ for %.40q, only for %s", m.File, m.own[p.values], phrase.List(names, namesShown))
	}
	return s, nil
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
