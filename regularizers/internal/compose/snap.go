package compose

import (
	"math"

	"github.com/zopn/zopn-host/regularizers/internal/numeric"
	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

// A snapper gives the result of an iteration the exact zeros, active bounds and
// plateaus that the iteration only approaches. Its slices span all variables.
type snapper struct {
	before   []float64 // y
	leeway   []float64 // how far each variable may be moved
	plateaus numeric.UnionFind
}

func newSnapper(n int) *snapper {
	return &snapper{make([]float64, n), make([]float64, n), numeric.NewUnionFind(n)}
}

// begin gives each of vars a leeway of the relative tolerance.
func (s *snapper) begin(p *prox.Problem, vars []int, tolerance float64) {
	for _, i := range vars {
		s.before[i], s.plateaus[i] = p.Y[i], i
		s.leeway[i] = tolerance * p.Size(i)
	}
}

func (s *snapper) limit(i int, leeway float64) { s.leeway[i] = min(s.leeway[i], leeway) }

// snap moves vars within their leeway, unless that breaks a constraint among terms.
func (s *snapper) snap(p *prox.Problem, terms []prox.Term, vars []int) {
	for _, t := range terms {
		if is[prox.Chain](t) {
			s.findPlateaus(p, t.Where())
		}
	}
	s.pinVariables(p, terms, vars)
	for _, i := range vars {
		// A plateau takes the value of its best known member.
		if root := s.plateaus.Root(i); s.leeway[i] < s.leeway[root] {
			p.Y[root], s.leeway[root] = p.Y[i], s.leeway[i]
		}
	}
	for _, i := range vars {
		p.Y[i] = numeric.Clamp(p.Y[s.plateaus.Root(i)], p.Lower[i], p.Upper[i])
	}
	if !satisfied(terms, p.Y) {
		for _, i := range vars {
			p.Y[i] = s.before[i]
		}
	}
}

func (s *snapper) findPlateaus(p *prox.Problem, at *prox.Site) {
	for k, i := range at.Vars[1:] {
		last := at.Vars[k]
		if at.Center.At(k) == at.Center.At(k+1) && math.Abs(p.Y[i]-p.Y[last]) <= min(s.leeway[i], s.leeway[last]) {
			s.plateaus.Join(i, last)
		}
	}
}

// pinVariables moves variables onto nearby bounds, kinks and centers.
func (s *snapper) pinVariables(p *prox.Problem, terms []prox.Term, vars []int) {
	pin := func(i int, place float64) {
		if math.Abs(p.Y[i]-place) <= s.leeway[i] {
			p.Y[i], s.leeway[i] = place, 0
		}
	}
	for _, i := range vars {
		if p.IsKink(i, p.Y[i]) {
			s.leeway[i] = 0
		}
		pin(i, p.Lower[i])
		pin(i, p.Upper[i])
		for _, h := range p.AbsTermsOf(i) {
			if h.IsKink() {
				pin(i, h.Center)
			}
		}
	}
	for _, t := range terms {
		at := t.Where()
		for k, i := range at.Vars {
			pin(i, at.Center.At(k))
		}
	}
}
