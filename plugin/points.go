package plugin

import "slices"

// slabFloats is the size of a slab, whose pattern should stay in the cache.
const slabFloats = 8 << 10

// pointSource hands out copies of a base point. Since f may keep x, each call needs
// fresh memory, and getting that is most of what a cheap call costs. So the copies
// are cut from slabs, and the heap is made ready for their garbage.
type pointSource struct {
	n       int
	pattern []float64 // the base, repeated: a clone need not be cleared first
	slab    []float64 // the copies that are left
	ballast [][]byte
}

// setBase takes base for its own.
func (s *pointSource) setBase(base []float64) {
	if s.pattern == nil {
		s.ballast = newBallast(len(base))
	}
	s.n, s.pattern, s.slab = len(base), base, nil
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

// newBallast makes room for the garbage of 8,192 points in n variables, up to
// 64 MiB. Go collects when the heap has doubled, so it returns a ballast of that
// size, which is never touched and takes no physical memory. Without it a small
// heap is collected so often that a probe at n = 1000 costs four times as much.
func newBallast(n int) [][]byte {
	// In pieces, because Go clears a whole block if any page of it was used before.
	const piece = 256 << 10
	pieces := make([][]byte, min(8192*8*n, 64<<20)/piece)
	for i := range pieces {
		pieces[i] = make([]byte, piece)
	}
	return pieces
}
