package regularizers

// A wide is the sum hi + lo, with about 32 digits. With it a steep line can be
// added to a shallow one and taken off again, and leave the shallow one intact.
type wide struct{ hi, lo float64 }

func (a wide) plus(b wide) wide {
	sum := a.hi + b.hi
	part := sum - a.hi
	rest := (a.hi - (sum - part)) + (b.hi - part) + (a.lo + b.lo)
	hi := sum + rest
	return wide{hi, rest - (hi - sum)}
}

// A line is slope·z + offset.
type line struct{ slope, offset wide }

func flat(level float64) line { return line{offset: wide{hi: level}} }

// ramp returns the line of the given slope that is zero at root.
func ramp(root, slope float64) line { return line{wide{hi: slope}, wide{hi: -slope * root}} }

func (l line) plus(m line) line  { return line{l.slope.plus(m.slope), l.offset.plus(m.offset)} }
func (l line) minus(m line) line { return l.plus(m.times(-1)) }

// times multiplies by sign, which is ±1.
func (l line) times(sign float64) line {
	return line{wide{sign * l.slope.hi, sign * l.slope.lo}, wide{sign * l.offset.hi, sign * l.offset.lo}}
}

func (l line) at(z float64) float64 { return l.slope.hi*z + l.offset.hi }
func (l line) root() float64        { return -l.offset.hi / l.slope.hi }

// A knot is a place where a piecewise linear function changes its line.
type knot struct {
	at     float64
	change line // the line to the right, minus the line to the left
}

// The ends of an axis.
const left, right = 0, 1

// A knotHeap gives up its leftmost or its rightmost knot in O(log n). It is an
// interval heap: node j holds the knots 2j and 2j+1, and all knots below it lie
// between those two. The last node may hold one knot, which serves as both.
type knotHeap struct{ knots []knot }

func (h *knotHeap) len() int      { return len(h.knots) }
func (h *knotHeap) clear()        { h.knots = h.knots[:0] }
func (h *knotHeap) swap(i, j int) { h.knots[i], h.knots[j] = h.knots[j], h.knots[i] }

// slot returns the index of a node's knot at the given end.
func (h *knotHeap) slot(node, end int) int { return min(2*node+end, h.len()-1) }

// beyond reports whether knot i is further toward the given end than knot j.
func (h *knotHeap) beyond(i, j, end int) bool {
	if end == left {
		return h.knots[i].at < h.knots[j].at
	}
	return h.knots[i].at > h.knots[j].at
}

func (h *knotHeap) peek(end int) *knot { return &h.knots[h.slot(0, end)] }

func (h *knotHeap) push(k knot) {
	h.knots = append(h.knots, k)
	i := h.len() - 1
	if i%2 == 1 && h.beyond(i, i-1, left) {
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

func (h *knotHeap) pop(end int) {
	h.knots[h.slot(0, end)] = h.knots[h.len()-1]
	h.knots = h.knots[:h.len()-1]
	for node := 0; 2*node+1 < h.len(); {
		if h.beyond(2*node+1, 2*node, left) {
			h.swap(2*node, 2*node+1)
		}
		child := 2*node + 1
		if 2*child >= h.len() {
			return
		}
		if 2*(child+1) < h.len() && h.beyond(h.slot(child+1, end), h.slot(child, end), end) {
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
