package discrete

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/discrete/kriging"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// model predicts the goal's rows around the best point. Its points are
// displacements in units, with the discrete variables first.
type model struct {
	*Search
	centre   oracle.Point
	vars     []int
	discrete int // so many of vars
	units    []float64
	ratios   bool // positive variables count by their logarithms

	goal         *goal.Goal // in a nested search, the one number by which assignments rank
	rows         []float64  // at the centre
	bar          goal.Rank  // of the centre
	kriging      *kriging.Model
	good, failed [][]float64
}

// fit returns nil if there are no data.
func (s *Search) fit() *model {
	discrete, continuous := s.modelled()
	m := &model{Search: s, centre: s.incumbent().Best, vars: slices.Concat(discrete, continuous), discrete: len(discrete), goal: s.Oracle.Goal}
	if m.discrete == 0 {
		return nil
	}
	for _, i := range m.vars {
		m.units = append(m.units, s.unit(i))
	}
	m.rows, m.bar = m.goal.Rows(m.centre.Y), s.Rank(s.incumbent())
	data := m.measured
	if m.nested() {
		data, m.goal, m.rows = m.ranked, goal.Scalar(), []float64{cmp.Or(m.bar.Infeasibility, m.bar.Merit)}
	}
	good, failed := data()
	if good = m.nearest(good); len(good) == 0 {
		return nil
	}
	if m.nested() {
		m.bar = goal.Rank{Merit: m.rows[0]}
	}
	var values [][]float64
	for _, d := range good {
		values = append(values, vec.Difference(d.rows(), m.rows))
	}
	m.learn(good, failed, values)
	// Products and quotients of sizes, as most designs have them, are far simpler in logarithms.
	other := *m
	if other.ratios = true; slices.ContainsFunc(vec.Indices(len(m.vars)), other.curved) {
		if other.learn(good, failed, values); other.kriging.Cost < m.kriging.Cost {
			return &other
		}
	}
	return m
}

func (m *model) learn(good, failed []datum, values [][]float64) {
	displacements := func(data []datum) (all [][]float64) {
		for _, d := range data {
			all = append(all, m.displacement(d.x))
		}
		return all
	}
	m.good, m.failed = displacements(good), displacements(failed)
	m.kriging = kriging.Fit(m.good, values, len(m.goal.Observations))
}

// curved reports whether variable j of the model counts by its logarithm.
func (m *model) curved(j int) bool { return m.ratios && m.axes[m.vars[j]].positive }

// datum is a point of the model.
type datum struct {
	x, at  []float64
	length float64
	rows   func() []float64
}

// measured returns the points that differ from the centre in the model's variables alone.
func (m *model) measured() (data, failed []datum) {
	others := vec.Select(m.Oracle.H.Movable, func(i int) bool { return !slices.Contains(m.vars, i) })
	for _, p := range m.Points {
		switch {
		case slices.ContainsFunc(others, func(i int) bool { return p.X[i] != m.centre.Sent[i] }):
		case p.Y == nil:
			failed = append(failed, datum{x: p.X})
		default:
			data = append(data, datum{x: p.X, rows: func() []float64 { return m.goal.Rows(p.Y) }})
		}
	}
	return data, failed
}

// ranked returns F for the feasible assignments or, while there is none, the infeasibility.
func (m *model) ranked() (data, failed []datum) {
	for _, a := range m.Tried {
		if r := m.Rank(a); a.Best.Y == nil || m.bar.Infeasibility == 0 && r.Infeasibility > 0 {
			failed = append(failed, datum{x: a.X})
		} else {
			data = append(data, datum{x: a.X, rows: func() []float64 { return []float64{cmp.Or(r.Infeasibility, r.Merit)} }})
		}
	}
	return data, failed
}

// nearest returns half as many data again as a quadratic needs, and some to spare, without those that nearly repeat another.
func (m *model) nearest(data []datum) (chosen []datum) {
	const (
		mostData = 250 // which keeps a fit within a tenth of a second
		spare    = 30
		apart    = 0.01 // units
		remote   = 30   // times the distance within which there are enough for slopes
	)
	n := len(m.vars)
	most := max(min(3*(n+1)*(n+2)/4+spare, mostData), 3*n)
	chosen = []datum{{at: make([]float64, n)}}
	choose := func(d datum) {
		if !slices.ContainsFunc(chosen, func(c datum) bool {
			return slices.Equal(c.at[:m.discrete], d.at[:m.discrete]) && floats.Distance(c.at, d.at, 2) < apart
		}) {
			chosen = append(chosen, d)
		}
	}
	for k := range data {
		data[k].at = m.displacement(data[k].x)
		data[k].length = floats.Norm(data[k].at, 2)
	}
	for _, d := range slices.SortedStableFunc(slices.Values(data), func(a, b datum) int { return cmp.Compare(a.length, b.length) }) {
		if len(chosen) > most || len(chosen) > 3*n && d.length > remote*chosen[3*n].length {
			break
		}
		choose(d)
	}
	// The latest points count however far they are, or the model would not learn from its mistakes.
	for _, d := range data[max(len(data)-n-2, 0):] {
		choose(d)
	}
	return chosen[1:]
}

// along returns the displacement of variable j of the model, if its value is z.
func (m *model) along(j int, z float64) float64 {
	a, centre := &m.axes[m.vars[j]], m.centre.X[m.vars[j]]
	if m.curved(j) {
		return centre * math.Log(z/centre) / m.units[j]
	}
	return (a.t(z) - a.t(centre)) / m.units[j]
}

// value is the inverse of along.
func (m *model) value(j int, d float64) float64 {
	a, centre := &m.axes[m.vars[j]], m.centre.X[m.vars[j]]
	t := a.t(centre) + d*m.units[j]
	if m.curved(j) {
		t = min(centre*math.Exp(d*m.units[j]/centre), math.MaxFloat64)
	}
	return a.from(min(max(t, a.lower), a.upper))
}

func (m *model) displacement(x []float64) []float64 {
	d := make([]float64, len(m.vars))
	for j, i := range m.vars {
		d[j] = m.along(j, x[i])
	}
	return d
}

// point returns the allowed point nearest to d.
func (m *model) point(d []float64) []float64 {
	x := slices.Clone(m.centre.X)
	for j, i := range m.vars {
		if x[i] = m.value(j, d[j]); m.axes[i].set != nil {
			x[i] = m.axes[i].round(x[i])
		}
	}
	return x
}

// rowsAt returns the predicted rows.
func (m *model) rowsAt(d []float64) []float64 { return vec.Sum(m.rows, m.kriging.At(d)) }

// h returns the regularizer at d, which need not be allowed.
func (m *model) h(d []float64) float64 {
	if m.nested() {
		return 0
	}
	x, h := slices.Clone(m.centre.X), m.Oracle.H
	for j, i := range m.vars {
		x[i] = min(max(m.value(j, d[j]), h.Lower[i]), h.Upper[i])
	}
	return h.Value(x)
}

// infeasibility is that of the rows, if each may be off by a multiple of its deviation.
func (m *model) infeasibility(rows, deviations []float64, multiple float64) (length float64) {
	deviations = m.goal.Constrained(deviations)
	for k, y := range m.goal.Constrained(rows) {
		a := m.Oracle.Allowances[k]
		length = math.Hypot(length, max(math.Abs(m.goal.Constraints[k].Excess(y))-a.Tolerance-multiple*deviations[k], 0)/a.Unit)
	}
	return length
}

// likelyFails reports whether x is much nearer to a point that has failed than to any with a value.
func (m *model) likelyFails(x []float64) bool {
	d := m.displacement(x)
	nearest := func(points [][]float64, least float64) float64 {
		for _, p := range points {
			least = min(least, floats.Distance(p, d, 2))
		}
		return least
	}
	return m.failed != nil && 2*nearest(m.failed, math.Inf(1)) < nearest(m.good, floats.Norm(d, 2))
}
