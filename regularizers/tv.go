package regularizers

import (
	"math"

	"github.com/zopn/zopn-host/regularizers/internal/knots"
	"github.com/zopn/zopn-host/regularizers/internal/numeric"
	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

// A tv is λ Σ |zₖ₊₁ − zₖ|, where z = x − center.
//
// Its prox is a dynamic programme along the chain, after Johnson (2013) and
// Kolmogorov, Pock and Rolinek (2016). The least cost of the first k variables,
// as a function of zₖ, has a rising, piecewise linear derivative. That is kept
// as its two outer lines and the knots between them. Passing to the next
// variable clips it to ±λ, and the two places where it is clipped bracket zₖ.
type tv struct {
	prox.Site
	lambda float64

	knots    knots.Heap
	outer    [2]knots.Line // left of all knots, and right of them
	brackets [][2]float64  // zₖ is zₖ₊₁ clamped to these
}

func addTV(s *Sum, a *arguments) {
	if lambda := a.number(mainValue, nonNegative); lambda > 0 && len(a.Vars) > 1 {
		s.terms = append(s.terms, &tv{Site: a.Site, lambda: lambda, brackets: make([][2]float64, len(a.Vars))})
	}
}

func (c *tv) Value(x []float64) float64 {
	var sum float64
	for k := 1; k < len(c.Vars); k++ {
		sum += math.Abs(c.Offset(x, k) - c.Offset(x, k-1))
	}
	return c.lambda * sum
}

func (c *tv) MakesPlateaus() {}

func (c *tv) Prox(p *prox.Problem) {
	c.knots.Clear()
	c.outer = [2]knots.Line{}
	last := len(c.Vars) - 1
	for k, i := range c.Vars {
		center := c.Center.At(k)
		c.addVariable(p, i, center)
		level := c.lambda
		if k == last {
			level = 0
		}
		lower, upper := p.Lower[i]-center, p.Upper[i]-center
		lower = c.clip(knots.Left, -level, lower, upper)
		c.brackets[k] = [2]float64{lower, c.clip(knots.Right, level, upper, lower)}
	}
	z := c.brackets[last][knots.Left]
	for k := last; k >= 0; k-- {
		z = numeric.Clamp(z, c.brackets[k][knots.Left], c.brackets[k][knots.Right])
		c.place(p, k, z)
	}
}

// addVariable adds the derivative of variable i's own objective.
func (c *tv) addVariable(p *prox.Problem, i int, center float64) {
	own := knots.Ramp(p.V[i]-center, 1/p.T[i])
	c.outer[knots.Left], c.outer[knots.Right] = c.outer[knots.Left].Plus(own), c.outer[knots.Right].Plus(own)
	for _, h := range p.AbsTermsOf(i) {
		if h.Weight == 0 {
			continue
		}
		at, below, above := h.Center-center, knots.Flat(-h.Steepest()), knots.Flat(h.Steepest())
		c.outer[knots.Left], c.outer[knots.Right] = c.outer[knots.Left].Plus(below), c.outer[knots.Right].Plus(above)
		if h.Delta == 0 {
			c.knots.Push(knots.Knot{At: at, Change: above.Minus(below)})
		} else {
			middle := knots.Ramp(at, h.Weight)
			c.knots.Push(knots.Knot{At: at - h.Delta, Change: middle.Minus(below)})
			c.knots.Push(knots.Knot{At: at + h.Delta, Change: above.Minus(middle)})
		}
	}
}

// clip comes in from one end to the place where the derivative reaches level,
// within the bounds near and far. It makes the derivative constant up to that
// place, and returns it.
func (c *tv) clip(end int, level, near, far float64) float64 {
	sign := float64(1 - 2*end) // positions times sign grow on the way in
	from, to := sign*near, sign*far
	excess := c.outer[end].Minus(knots.Flat(level))
	for c.knots.Len() > 0 {
		next := c.knots.Peek(end)
		if at := sign * next.At; at > from {
			if at >= to || sign*excess.At(next.At) >= 0 {
				to = min(to, at)
				break
			}
			from = at
		}
		excess = excess.Plus(next.Change.Times(sign))
		c.knots.Pop(end)
	}
	at := to
	if excess.Rises() {
		at = numeric.Clamp(sign*excess.Root(), from, to)
	} else if sign*excess.At(sign*from) >= 0 {
		at = from
	}
	c.outer[end] = knots.Flat(level)
	c.knots.Push(knots.Knot{At: sign * at, Change: excess.Times(sign)})
	return sign * at
}

// place sets the kth variable to center + z. Rounding in that sum must not move
// it off a bound or a kink.
func (c *tv) place(p *prox.Problem, k int, z float64) {
	i, center := c.Vars[k], c.Center.At(k)
	y := center + z
	if center != 0 {
		for _, h := range p.AbsTermsOf(i) {
			if z == h.Center-center {
				y = h.Center
			}
		}
		for _, bound := range [...]float64{p.Lower[i], p.Upper[i]} {
			if z == bound-center {
				y = bound
			}
		}
	}
	p.Y[i] = numeric.Clamp(y, p.Lower[i], p.Upper[i])
}
