package plugin

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRequestText(t *testing.T) {
	var e Encoder
	b := Batch{Base: []float64{0.5, 2}, Offsets: []int{0, 0, 2}, Index: []int{1, 0}, Value: []float64{1e-7, math.Copysign(0, -1)}}
	got := string(e.AppendPoint(nil, 1, b, 0)) + string(e.AppendList(nil, 2, b, 0, 2))
	if want := `{"id": 1, "x": [0.5, 2.0]}` + "\n" + `{"id": 2, "xs": [[0.5, 2.0], [-0.0, 1e-07]]}` + "\n"; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestRequestsCarryEveryBit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	number := func() float64 {
		v := []float64{0, float64(random.Int64() >> random.IntN(64)), random.NormFloat64(), math.Float64frombits(random.Uint64N(0x7ff << 52))}[random.IntN(4)]
		return math.Copysign(v, random.NormFloat64())
	}
	var e Encoder
	var server lineServer
	var base []float64
	for range 3000 {
		if base == nil || random.IntN(4) == 0 {
			base = make([]float64, 1+random.IntN(6))
		}
		base[random.IntN(len(base))] = number() // in place, as the solver does
		b, want := Batch{Base: base, Index: random.Perm(len(base))[:random.IntN(len(base)+1)]}, slices.Clone(base)
		for _, i := range b.Index {
			want[i] = number()
			b.Value = append(b.Value, want[i])
		}
		b.Offsets = []int{0, len(b.Index)}
		line := e.AppendPoint(nil, 1, b, 0)

		var theirs struct{ X []float64 }
		if err := json.Unmarshal(line, &theirs); err != nil || !identical(theirs.X, want) {
			t.Fatalf("%s is not %v: %v", line, want, err)
		}
		if ours, err := server.parse(line); err != nil || !identical(ours.points[0], want) {
			t.Fatalf("%s was read as %v: %v", line, ours.points, err)
		}
	}
}
