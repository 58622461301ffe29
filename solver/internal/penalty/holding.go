package penalty

import "slices"

// Holding returns h with some variables fixed at their values in x. round, unless it is nil, replaces the rounding.
func (h *Penalty) Holding(vars []int, x []float64, round func(i int, v float64) float64) *Penalty {
	held := *h
	held.Lower, held.Upper, held.Movable = slices.Clone(h.Lower), slices.Clone(h.Upper), nil
	for _, i := range vars {
		held.Lower[i], held.Upper[i] = x[i], x[i]
	}
	if round != nil {
		held.round = round
	}
	for _, i := range h.Movable {
		if held.Lower[i] < held.Upper[i] {
			held.Movable = append(held.Movable, i)
		}
	}
	return &held
}

// Narrow moves the bounds of variable i inward, before h is first used.
func (h *Penalty) Narrow(i int, lower, upper float64) {
	if h.Lower[i], h.Upper[i] = lower, upper; lower == upper {
		h.Movable = slices.DeleteFunc(h.Movable, func(k int) bool { return k == i })
	}
}
