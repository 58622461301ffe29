package regularizers

import "math"

// A tv is λ Σ |zₖ₊₁ − zₖ|, where z = x − center.
//
// Its prox is a dynamic programme along the chain, after Johnson (2013) and
// Kolmogorov, Pock and Rolinek (2016). The least cost of the first k variables,
// as a function of zₖ, has a rising, piecewise linear derivative. That is kept
// as its two outer lines and the knots between them. Passing to the next
// variable clips it to ±λ, and the two places where it is clipped bracket zₖ.
type tv struct {
	site
	lambda float64

	knots    knotHeap
	outer    [2]line      // left of all knots, and right of them
	brackets [][2]float64 // zₖ is zₖ₊₁ clamped to these
}

func addTV(s *Sum, a *arguments) {
	if lambda := a.number(mainValue, nonNegative); lambda > 0 && len(a.vars) > 1 {
		s.terms = append(s.terms, &tv{site: a.site, lambda: lambda, brackets: make([][2]float64, len(a.vars))})
	}
}

func (c *tv) value(x []float64) float64 {
	var sum float64
	for k := 1; k < len(c.vars); k++ {
		sum += math.Abs(c.offset(x, k) - c.offset(x, k-1))
	}
	return c.lambda * sum
}

func (c *tv) prox(p *problem) {
	c.knots.clear()
	c.outer = [2]line{}
	last := len(c.vars) - 1
	for k, i := range c.vars {
		center := c.center.at(k)
		c.addVariable(p, i, center)
		level := c.lambda
		if k == last {
			level = 0
		}
		lower, upper := p.lower[i]-center, p.upper[i]-center
		lower = c.clip(left, -level, lower, upper)
		c.brackets[k] = [2]float64{lower, c.clip(right, level, upper, lower)}
	}
	z := c.brackets[last][left]
	for k := last; k >= 0; k-- {
		z = clamp(z, c.brackets[k][left], c.brackets[k][right])
		c.place(p, k, z)
	}
}

// addVariable adds the derivative of variable i's own objective.
func (c *tv) addVariable(p *problem, i int, center float64) {
	own := ramp(p.v[i]-center, 1/p.t[i])
	c.outer[left], c.outer[right] = c.outer[left].plus(own), c.outer[right].plus(own)
	for _, h := range p.hingesOf(i) {
		if h.weight == 0 {
			continue
		}
		at, below, above := h.center-center, flat(-h.steepest()), flat(h.steepest())
		c.outer[left], c.outer[right] = c.outer[left].plus(below), c.outer[right].plus(above)
		if h.delta == 0 {
			c.knots.push(knot{at, above.minus(below)})
		} else {
			middle := ramp(at, h.weight)
			c.knots.push(knot{at - h.delta, middle.minus(below)})
			c.knots.push(knot{at + h.delta, above.minus(middle)})
		}
	}
}

// clip comes in from one end to the place where the derivative reaches level,
// within the bounds near and far. It makes the derivative constant up to that
// place, and returns it.
func (c *tv) clip(end int, level, near, far float64) float64 {
	sign := float64(1 - 2*end) // positions times sign grow on the way in
	from, to := sign*near, sign*far
	excess := c.outer[end].minus(flat(level))
	for c.knots.len() > 0 {
		next := c.knots.peek(end)
		if at := sign * next.at; at > from {
			if at >= to || sign*excess.at(next.at) >= 0 {
				to = min(to, at)
				break
			}
			from = at
		}
		excess = excess.plus(next.change.times(sign))
		c.knots.pop(end)
	}
	at := to
	if excess.slope.hi > 0 {
		at = clamp(sign*excess.root(), from, to)
	} else if sign*excess.at(sign*from) >= 0 {
		at = from
	}
	c.outer[end] = flat(level)
	c.knots.push(knot{sign * at, excess.times(sign)})
	return sign * at
}

// place sets the kth variable to center + z. Rounding in that sum must not move
// it off a bound or a hinge.
func (c *tv) place(p *problem, k int, z float64) {
	i, center := c.vars[k], c.center.at(k)
	y := center + z
	if center != 0 {
		for _, h := range p.hingesOf(i) {
			if z == h.center-center {
				y = h.center
			}
		}
		for _, bound := range [...]float64{p.lower[i], p.upper[i]} {
			if z == bound-center {
				y = bound
			}
		}
	}
	p.y[i] = clamp(y, p.lower[i], p.upper[i])
}
