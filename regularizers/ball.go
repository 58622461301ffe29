package regularizers

import "github.com/zopn/zopn-host/regularizers/internal/prox"

// A ball is the part that l1ball and l2ball share.
type ball struct {
	prox.Site
	radius float64
}

// readBall returns the ball of a spec. One of radius 0 becomes bounds instead.
func readBall(s *Sum, a *arguments) (b ball, ok bool) {
	b = ball{a.Site, a.number(mainValue, nonNegative)}
	if b.radius == 0 {
		s.confine(a, 0, 0)
	}
	return b, b.radius > 0
}
