package run

import (
	"encoding/binary"
	"math"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/solver"
)

// shared lets starts have each other's calls, as over discrete variables they come
// to the very same points. A start's kth request for a point gets the kth call there,
// so that it sees noise and retries as it would alone. A nil shared shares nothing.
type shared struct {
	calls map[string][]blackbox.Result // by the bits of their point
	given map[use]int
}

type use struct {
	point string
	start int
}

func newShared(s Settings) *shared {
	if s.Starts < 2 || s.Discrete == nil {
		return nil
	}
	return &shared{map[string][]blackbox.Result{}, map[use]int{}}
}

func useOf(x []float64, start int) use {
	bits := make([]byte, 0, 8*len(x))
	for _, v := range x {
		bits = binary.LittleEndian.AppendUint64(bits, math.Float64bits(v))
	}
	return use{string(bits), start}
}

// add notes that a start has been given a result.
func (s *shared) add(u use, r blackbox.Result) {
	if s.given[u]++; !r.Shared {
		r.Shared, r.Elapsed = true, 0
		s.calls[u.point] = append(s.calls[u.point], r)
	}
}

// forget is for a black box that has changed, or may have been mended.
func (s *shared) forget() {
	if s != nil {
		clear(s.calls)
		clear(s.given)
	}
}

// sift returns the points of b, whose starts are given, that need a call. Once those have
// gone through called, rest passes the others to emit.
func (s *shared) sift(b solver.Batch, start func(k int) int, emit blackbox.Emit) (needed []int, called blackbox.Emit, rest func() error) {
	if s == nil {
		return allOf(b), emit, func() error { return nil }
	}
	uses, x := make([]use, b.Len()), make([]float64, len(b.Base))
	asked, coming := map[use]int{}, map[string]int{}
	var others [][2]int // a point, and which call there it gets
	for k := range uses {
		b.Point(x, k)
		u := useOf(x, start(k))
		if call := s.given[u] + asked[u]; call < len(s.calls[u.point])+coming[u.point] {
			others = append(others, [2]int{k, call})
		} else {
			needed = append(needed, k)
			coming[u.point]++
		}
		uses[k] = u
		asked[u]++
	}
	called = func(first int, results []blackbox.Result) error {
		for j, r := range results {
			s.add(uses[first+j], r)
		}
		return emit(first, results)
	}
	return needed, called, func() error {
		for _, other := range others {
			k, call := other[0], other[1]
			if err := called(k, s.calls[uses[k].point][call:call+1]); err != nil {
				return err
			}
		}
		return nil
	}
}

// allOf returns the numbers of the points of b.
func allOf(b solver.Batch) []int {
	points := make([]int, b.Len())
	for k := range points {
		points[k] = k
	}
	return points
}
