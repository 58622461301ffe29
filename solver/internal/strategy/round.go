package strategy

import (
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
)

// Offer fills the next round with trials, the likeliest first, and with the probes that the
// next estimate would take at as many of them as fit. It returns how many trials have a place,
// and how many of those have their probes. Room that is left goes to central differences.
func Offer(o *oracle.Oracle, trials [][]float64, probes func(k int, at oracle.Point, s gradient.Stencil) oracle.Batch) (placed, probed int) {
	const fewest = 3 // trials: a shorter and a longer one are worth more than a second set of probes
	width, first := o.Width(), o.Locate(trials[0])
	if !first.Sendable() {
		return 1, 0
	}
	each := probes(0, first, gradient.Forward).Len()
	probed = min(width/(each+1), len(trials))
	if probed > 1 && width-probed*each < min(fewest, len(trials)) {
		probed--
	}
	if placed = min(width-probed*each, len(trials)); probed == 0 {
		placed = min(placed, fewest)
	}
	points := make([]oracle.Point, placed)
	for k := range points {
		points[k] = o.ExpectPoint(trials[k])
	}
	for _, stencil := range []gradient.Stencil{gradient.Forward, gradient.Central} {
		for k, p := range points[:max(probed, 1)] {
			if p.Sendable() {
				o.Expect(probes(k, p, stencil))
			}
		}
	}
	return placed, probed
}
