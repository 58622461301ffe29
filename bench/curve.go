package main

import (
	"slices"
	"sort"
)

// curve is the lowest F of a run so far, against its evaluations. Difference
// probes are paid for, but their values do not count.
type curve struct {
	evaluations []int     // at each improvement
	values      []float64 // falling
	spent       int       // evaluations at the end
	x           []float64 // the best point
	late        float64   // the highest F of an iterate in the second half of the budget
}

// add notes that F(x) is known to be value after that many evaluations.
func (c *curve) add(evaluations int, value float64, x []float64) {
	if c.values == nil || value < c.lowest() {
		c.evaluations, c.values = append(c.evaluations, evaluations), append(c.values, value)
		c.x = append(c.x[:0], x...)
	}
	c.spent = evaluations
}

func (c *curve) lowest() float64 { return c.values[len(c.values)-1] }

// at returns the lowest F after that many evaluations.
func (c *curve) at(evaluations int) float64 {
	return c.values[max(sort.SearchInts(c.evaluations, evaluations+1)-1, 0)]
}

// reach returns the evaluations that it took to bring F down to target.
func (c *curve) reach(target float64) (evaluations int, ok bool) {
	k := slices.IndexFunc(c.values, func(v float64) bool { return v <= target })
	if k < 0 {
		return unlimited, false
	}
	return c.evaluations[k], true
}

// beats reports whether c reaches target sooner than d, or else ends lower.
func (c *curve) beats(d *curve, target float64) bool {
	ours, _ := c.reach(target)
	theirs, _ := d.reach(target)
	return ours < theirs || ours == theirs && c.lowest() < d.lowest()
}

// mean returns the mean of the runs' F at each number of evaluations.
func mean(runs []*curve) *curve {
	var changes []int
	for _, c := range runs {
		changes = append(append(changes, c.evaluations...), c.spent)
	}
	slices.Sort(changes)
	m := new(curve)
	for _, evaluations := range slices.Compact(changes) {
		var sum float64
		for _, c := range runs {
			sum += c.at(evaluations)
		}
		m.add(evaluations, sum/float64(len(runs)), nil)
	}
	return m
}
