package gradient

import (
	"slices"
	"testing"

	"github.com/zopn/zopn-host/regularizers"
	"github.com/zopn/zopn-host/solver/internal/parttest"
)

func TestWorkingSetLeavesOutWhatIsPinned(t *testing.T) {
	for _, c := range []struct {
		spec        string
		x, g, drift []float64
		want        []int
	}{
		// Free, pinned, pulled away, and soon to be.
		{"l1:1", []float64{2, 0, 0, 0}, []float64{0.3, 0.9, -1.1, 0.9}, []float64{0, 0, 0, 0.2}, []int{0, 2, 3}},
		{"nonneg", []float64{0, 0, 1, 0}, []float64{1, -1, 1, 2}, []float64{0, 0, 0, 1}, []int{1, 2}},
		// A group is pinned while the length of its gradient is within the weight.
		{"group:1,size=2", []float64{0, 0, 0, 0}, []float64{0.7, 0.7, 0.8, 0.8}, []float64{0, 0, 0, 0}, []int{2, 3}},
		{"tv:1", []float64{0, 0, 0, 0}, []float64{0.1, -0.1, 0, 0}, []float64{0, 0, 0, 0}, []int{0, 1, 2, 3}},
	} {
		h, err := regularizers.Parse(regularizers.Space{N: len(c.x)}, c.spec)
		if err != nil {
			t.Fatal(err)
		}
		_, f := parttest.At(t, func([]float64) float64 { return 1 }, h, c.x)
		e := Estimate{G: c.g, Measured: []bool{true, true, true, true}}
		w := NewWorkingSet(f.H, true)
		copy(w.Drift, c.drift)
		if w.Choose(&f, &e, 1, true); !slices.Equal(w.Members, c.want) || len(w.Outside(f.H)) != len(c.x)-len(c.want) {
			t.Errorf("%s: the members are %v and the rest %v, want the members %v", c.spec, w.Members, w.Outside(f.H), c.want)
		}
	}
}
