package journal

import "math"

// key identifies a point by the bits of its coordinates. It is a sum of one
// term for each coordinate, so the key of a probe follows from that of its base
// in O(1), however the point is split into base and change. Keys are not stored.
type key [2]uint64

// replace returns the key of the point whose coordinate i is v in place of old.
func (k key) replace(i int, old, v float64) key {
	out, in := term(i, old), term(i, v)
	return key{k[0] - out[0] + in[0], k[1] - out[1] + in[1]}
}

func term(i int, v float64) key {
	bits, place := math.Float64bits(v), uint64(i)<<1
	return key{mix(mix(bits) + mix(place+1)), mix(mix(^bits) ^ mix(place+2))}
}

// mix is the finaliser of SplitMix64: each bit of z reaches each of the result.
func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// base is a point that knows its key. The origin has the key zero.
type base struct {
	x   []float64
	key key
}

func newBase(n int) base { return base{x: make([]float64, n)} }

func (b *base) set(i int, v float64) {
	b.key = b.key.replace(i, b.x[i], v)
	b.x[i] = v
}

// moveTo makes b equal to x.
func (b *base) moveTo(x []float64) {
	for i, v := range x {
		if !same(v, b.x[i]) {
			b.set(i, v)
		}
	}
}

// keyWith returns the key of b with the given coordinates changed.
func (b *base) keyWith(index []int, value []float64) key {
	k := b.key
	for j, i := range index {
		k = k.replace(i, b.x[i], value[j])
	}
	return k
}

// same tells 0 from -0, as a black box may.
func same(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
