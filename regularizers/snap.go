package regularizers

import "math"

// A snapper gives the result of an iteration the exact zeros, active bounds and
// plateaus that the iteration only approaches. Its slices span all variables.
type snapper struct {
	before   []float64 // y
	leeway   []float64 // how far each variable may be moved
	plateaus links
}

func newSnapper(n int) *snapper {
	return &snapper{make([]float64, n), make([]float64, n), newLinks(n)}
}

// begin gives each of vars a leeway of the relative tolerance.
func (s *snapper) begin(p *problem, vars []int, tolerance float64) {
	for _, i := range vars {
		s.before[i], s.plateaus[i] = p.y[i], i
		s.leeway[i] = tolerance * p.size(i)
	}
}

func (s *snapper) limit(i int, leeway float64) { s.leeway[i] = min(s.leeway[i], leeway) }

// snap moves vars within their leeway, unless that breaks a constraint among terms.
func (s *snapper) snap(p *problem, terms []term, vars []int) {
	for _, t := range terms {
		if chain, ok := t.(*tv); ok {
			s.findPlateaus(p, chain)
		}
	}
	s.pinVariables(p, terms, vars)
	for _, i := range vars {
		// A plateau takes the value of its best known member.
		if root := s.plateaus.root(i); s.leeway[i] < s.leeway[root] {
			p.y[root], s.leeway[root] = p.y[i], s.leeway[i]
		}
	}
	for _, i := range vars {
		p.y[i] = clamp(p.y[s.plateaus.root(i)], p.lower[i], p.upper[i])
	}
	if !satisfied(terms, p.y) {
		for _, i := range vars {
			p.y[i] = s.before[i]
		}
	}
}

func (s *snapper) findPlateaus(p *problem, chain *tv) {
	for k, i := range chain.vars[1:] {
		last := chain.vars[k]
		if chain.center.at(k) == chain.center.at(k+1) && math.Abs(p.y[i]-p.y[last]) <= min(s.leeway[i], s.leeway[last]) {
			s.plateaus.join(i, last)
		}
	}
}

// pinVariables moves variables onto nearby bounds, kinks and centers.
func (s *snapper) pinVariables(p *problem, terms []term, vars []int) {
	pin := func(i int, place float64) {
		if math.Abs(p.y[i]-place) <= s.leeway[i] {
			p.y[i], s.leeway[i] = place, 0
		}
	}
	for _, i := range vars {
		if p.isKink(i, p.y[i]) {
			s.leeway[i] = 0
		}
		pin(i, p.lower[i])
		pin(i, p.upper[i])
		for _, h := range p.hingesOf(i) {
			if h.isKink() {
				pin(i, h.center)
			}
		}
	}
	for _, t := range terms {
		at := t.where()
		for k, i := range at.vars {
			pin(i, at.center.at(k))
		}
	}
}
