package plugin

import "slices"

const (
	// slabFloats is the size of a slab, whose pattern should stay in the cache.
	slabFloats = 8 << 10

	// The ballast is as large as so many points, up to a limit in bytes.
	ballastPoints = 8 << 10
	maxBallast    = 64 << 20
	// It comes in pieces, because Go clears a whole block if any page of it was used before.
	ballastPiece = 256 << 10
)

// pointSource hands out copies of a base point. Since f may keep x, each call needs
// fresh memory, and getting that is most of what a cheap call costs. So the copies
// are cut from slabs, and a ballast, which is never touched and takes no physical
// memory, makes collections rarer.
type pointSource struct {
	n       int
	pattern []float64 // the base, repeated: a clone need not be cleared first
	slab    []float64 // the copies that are left
	ballast [][]byte
}

// setBase takes base for its own.
func (s *pointSource) setBase(base []float64) {
	s.n, s.pattern, s.slab = len(base), base, nil
	for len(s.ballast)*ballastPiece < min(8*s.n*ballastPoints, maxBallast) {
		s.ballast = append(s.ballast, make([]byte, ballastPiece))
	}
}

// next returns a copy of the base. The caller wants so many, this one included.
func (s *pointSource) next(wanted int) []float64 {
	if len(s.slab) == 0 {
		size := s.n * min(wanted, slabFloats/(s.n+1)+1)
		for len(s.pattern) < size {
			s.pattern = append(s.pattern, s.pattern[:s.n]...)
		}
		s.slab = slices.Clone(s.pattern[:size])
	}
	x := s.slab[:s.n:s.n]
	s.slab = s.slab[s.n:]
	return x
}
