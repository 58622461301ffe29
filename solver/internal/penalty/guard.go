package penalty

import "sync"

// Guard has h hold a lock during each call of the regularizer. It must precede any other use of h.
func (h *Penalty) Guard(lock sync.Locker) {
	g := &guarded{*h, lock}
	if h.Regularizer = g; h.scaled != nil {
		h.scaled = g
	}
	if h.pieces != nil {
		h.pieces = g
	}
}

type guarded struct {
	h Penalty
	sync.Locker
}

func (g *guarded) Separable() bool { return g.h.Separable() }

func (g *guarded) Value(x []float64) float64 {
	g.Lock()
	defer g.Unlock()
	return g.h.Value(x)
}

func (g *guarded) Prox(dst, v []float64, step float64) {
	g.Lock()
	defer g.Unlock()
	g.h.Prox(dst, v, step)
}

func (g *guarded) ScaledProx(dst, v, steps []float64) {
	g.Lock()
	defer g.Unlock()
	g.h.ScaledProx(dst, v, steps)
}

func (g *guarded) Piece(i int, x float64, up bool) (slope, curvature, end float64) {
	g.Lock()
	defer g.Unlock()
	return g.h.pieces.Piece(i, x, up)
}

func (g *guarded) Inexact() int {
	g.Lock()
	defer g.Unlock()
	return g.h.Inexact()
}
