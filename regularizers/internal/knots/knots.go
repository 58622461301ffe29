// Package knots has the parts of a piecewise linear function that changes at
// both of its ends, as in the prox of tv.
package knots

// A doubleDouble is the sum hi + lo, with about 32 digits. With it a steep line
// can be added to a shallow one and taken off again, and leave that intact.
type doubleDouble struct{ hi, lo float64 }

func (a doubleDouble) plus(b doubleDouble) doubleDouble {
	sum := a.hi + b.hi
	part := sum - a.hi
	rest := (a.hi - (sum - part)) + (b.hi - part) + (a.lo + b.lo)
	hi := sum + rest
	return doubleDouble{hi, rest - (hi - sum)}
}

// A Line is slope·z + offset.
type Line struct{ slope, offset doubleDouble }

// Flat returns a constant line.
func Flat(level float64) Line { return Line{offset: doubleDouble{hi: level}} }

// Ramp returns the line of the given slope that is zero at root.
func Ramp(root, slope float64) Line {
	return Line{doubleDouble{hi: slope}, doubleDouble{hi: -slope * root}}
}

// Plus returns l + m.
func (l Line) Plus(m Line) Line { return Line{l.slope.plus(m.slope), l.offset.plus(m.offset)} }

// Minus returns l − m.
func (l Line) Minus(m Line) Line { return l.Plus(m.Times(-1)) }

// Times multiplies by sign, which is ±1.
func (l Line) Times(sign float64) Line {
	return Line{doubleDouble{sign * l.slope.hi, sign * l.slope.lo}, doubleDouble{sign * l.offset.hi, sign * l.offset.lo}}
}

// At returns the value at z.
func (l Line) At(z float64) float64 { return l.slope.hi*z + l.offset.hi }

// Root returns the z at which l is zero.
func (l Line) Root() float64 { return -l.offset.hi / l.slope.hi }

// Rises reports whether the slope is positive.
func (l Line) Rises() bool { return l.slope.hi > 0 }

// A Knot is a place where a piecewise linear function changes its line.
type Knot struct {
	At     float64
	Change Line // the line to the right, minus the line to the left
}

// The ends of an axis.
const (
	Left = iota
	Right
)

// A Heap gives up its leftmost or its rightmost knot in O(log n). It is an
// interval heap: node j holds the knots 2j and 2j+1, and all knots below it lie
// between those two. The last node may hold one knot, which serves as both.
type Heap struct{ knots []Knot }

// Len returns the number of knots.
func (h *Heap) Len() int { return len(h.knots) }

// Clear removes all knots.
func (h *Heap) Clear() { h.knots = h.knots[:0] }

func (h *Heap) swap(i, j int) { h.knots[i], h.knots[j] = h.knots[j], h.knots[i] }

// slot returns the index of a node's knot at the given end.
func (h *Heap) slot(node, end int) int { return min(2*node+end, h.Len()-1) }

// beyond reports whether knot i is further toward the given end than knot j.
func (h *Heap) beyond(i, j, end int) bool {
	if end == Left {
		return h.knots[i].At < h.knots[j].At
	}
	return h.knots[i].At > h.knots[j].At
}

// Peek returns the knot at an end.
func (h *Heap) Peek(end int) *Knot { return &h.knots[h.slot(0, end)] }

// Push adds a knot.
func (h *Heap) Push(k Knot) {
	h.knots = append(h.knots, k)
	i := h.Len() - 1
	if i%2 == 1 && h.beyond(i, i-1, Left) {
		h.swap(i, i-1)
		i--
	}
	for end := range 2 {
		for i > 1 {
			parent := h.slot((i/2-1)/2, end)
			if !h.beyond(i, parent, end) {
				break
			}
			h.swap(i, parent)
			i = parent
		}
	}
}

// Pop removes the knot at an end.
func (h *Heap) Pop(end int) {
	h.knots[h.slot(0, end)] = h.knots[h.Len()-1]
	h.knots = h.knots[:h.Len()-1]
	for node := 0; 2*node+1 < h.Len(); {
		if h.beyond(2*node+1, 2*node, Left) {
			h.swap(2*node, 2*node+1)
		}
		child := 2*node + 1
		if 2*child >= h.Len() {
			return
		}
		if 2*(child+1) < h.Len() && h.beyond(h.slot(child+1, end), h.slot(child, end), end) {
			child++
		}
		i, j := h.slot(node, end), h.slot(child, end)
		if !h.beyond(j, i, end) {
			return
		}
		h.swap(i, j)
		node = child
	}
}
