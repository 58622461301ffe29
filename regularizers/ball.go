package regularizers

import "math"

// A ball is the part that l1ball and l2ball share.
type ball struct {
	site
	radius float64
}

// readBall returns the ball of a spec. One of radius 0 becomes bounds instead.
func readBall(s *Sum, a *arguments) (b ball, ok bool) {
	b = ball{a.site, a.number(mainValue, nonNegative)}
	if b.radius == 0 {
		s.confine(a, 0, 0)
	}
	return b, b.radius > 0
}

// An l1Ball is ‖x − center‖₁ ≤ radius. Its multiplier is the weight of a hinge
// on each variable.
type l1Ball struct {
	ball
	centerSize float64
	weights    []float64 // of the hinges, before the charge
}

func addL1Ball(s *Sum, a *arguments) {
	if b, ok := readBall(s, a); ok {
		t := &l1Ball{ball: b, weights: make([]float64, len(b.vars))}
		for k := range b.vars {
			t.centerSize += math.Abs(b.center.at(k))
		}
		s.terms = append(s.terms, t)
	}
}

func (b *l1Ball) value(x []float64) float64 { return b.measure(x).indicator() }

func (b *l1Ball) measure(x []float64) reading {
	var norm float64
	for k := range b.vars {
		norm += math.Abs(b.offset(x, k))
	}
	return read(norm-b.radius, b.radius, b.centerSize, len(b.vars))
}

func (b *l1Ball) save(p *problem, gap float64) float64 {
	var give float64
	for k, i := range b.vars {
		b.weights[k] = p.hinge(i, b.center.at(k), 0).weight
		give += p.t[i]
	}
	return gap / give
}

func (b *l1Ball) charge(p *problem, mu float64) {
	for k, i := range b.vars {
		p.hinge(i, b.center.at(k), 0).weight = b.weights[k] + mu
	}
}

// An l2Ball is ‖x − center‖₂ ≤ radius. Its multiplier is the curvature of a
// parabola on each variable.
type l2Ball struct {
	ball
	centerSize float64
	v, t       []float64 // before the charge
}

func addL2Ball(s *Sum, a *arguments) {
	if b, ok := readBall(s, a); ok {
		t := &l2Ball{ball: b, v: make([]float64, len(b.vars)), t: make([]float64, len(b.vars))}
		for k := range b.vars {
			t.centerSize = math.Hypot(t.centerSize, b.center.at(k))
		}
		s.terms = append(s.terms, t)
	}
}

func (b *l2Ball) value(x []float64) float64 { return b.measure(x).indicator() }

// measure takes the reciprocal of the norm, which is nearly linear in the
// multiplier, and exactly so for equal steps.
func (b *l2Ball) measure(x []float64) reading {
	gap := max(1-b.radius/b.norm(x), -math.MaxFloat64)
	return read(gap, 1, min(b.centerSize/b.radius, 0.01/epsilon), len(b.vars))
}

func (b *l2Ball) save(p *problem, gap float64) float64 {
	var longest float64
	for k, i := range b.vars {
		b.v[k], b.t[k] = p.v[i], p.t[i]
		longest = max(longest, p.t[i])
	}
	return gap / max(1-gap, epsilon) / longest
}

func (b *l2Ball) charge(p *problem, mu float64) {
	for k, i := range b.vars {
		p.v[i], p.t[i] = absorb(b.v[k], b.t[k], mu, b.center.at(k))
	}
}
