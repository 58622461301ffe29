package penalty_test

import (
	"slices"
	"testing"

	"github.com/zopn/zopn-host/regularizers"
	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/penalty"
)

func parse(n int, specs ...string) *regularizers.Sum {
	return parttest.Must(regularizers.Parse(regularizers.Space{N: n}, specs...))
}

func tenths(_ int, v float64) float64 { return parttest.Printed(v, 'f', 1) }

func TestBoundsMoveInToWhatCanBeWritten(t *testing.T) {
	for spec, want := range map[string][]float64{
		"box:lower=0.11,upper=0.49":   {0.2, 0.4},
		"box:lower=-0.29,upper=0.1":   {-0.2, 0.1},
		"box:lower=0.21,upper=0.39":   {0.3, 0.3},
		"box:lower=0.123,upper=0.123": {0.123, 0.123},
		"box:lower=0.11,upper=0.19":   nil,
	} {
		h, err := penalty.New(parse(1, spec), penalty.Variables{Start: []float64{0}, Round: tenths})
		if (err != nil) != (want == nil) {
			t.Errorf("%s: error %v", spec, err)
		} else if err == nil && (h.Lower[0] != want[0] || h.Upper[0] != want[1] || (h.Movable != nil) != (want[0] < want[1]) || h.Place(0, 9) != want[1]) {
			t.Errorf("%s: from %g to %g, and movable are %v", spec, h.Lower, h.Upper, h.Movable)
		}
	}
}

func TestRounding(t *testing.T) {
	h := parttest.Must(penalty.New(parse(3, "simplex"), penalty.Variables{Start: make([]float64, 3), Round: tenths}))
	kept, sent := h.Written([]float64{0.52, 0.48, 0})
	parttest.Near(t, "rounded within the domain", 0, slices.Concat(kept, sent), 0.5, 0.5, 0, 0.5, 0.5, 0)
	kept, sent = h.Written([]float64{0.34, 0.33, 0.33})
	parttest.Near(t, "rounded out of it", 0, slices.Concat(kept, sent), 0.34, 0.33, 0.33, 0.3, 0.3, 0.3)
	parttest.Near(t, "the projection", 1e-12, h.Project([]float64{1, 0.5, -3}), 0.75, 0.25, 0)

	h = parttest.Must(penalty.New(parse(1, "box:lower=0,upper=1"), penalty.Variables{Start: []float64{0}, Round: tenths}))
	if step := h.UsableStep(0, 0.3, 1e-9); step < 0.05 || step > 0.1 {
		t.Errorf("the least step in tenths is %g", step)
	}
	parttest.Near(t, "longer steps", 1e-15, []float64{h.UsableStep(0, 0.3, 0.2), h.UsableStep(0, 0.3, 5)}, 0.2, 0.7)
}

func TestPartialProxIsSoftThresholding(t *testing.T) {
	x := []float64{7, 7, 7, 7}
	h, y := parttest.Must(penalty.New(parse(4, "l1:2"), penalty.Variables{Start: x, Held: []int{1}})), []float64{5, -1, -9}
	h.PartialProx(x, h.Movable)(y, []float64{0.5, 1, 3})
	parttest.Near(t, "the prox", 0, y, 4, 0, -3)
}

// overridden has the value and the prox of one regularizer, and inherits all else from another.
type overridden struct {
	*regularizers.Sum
	own penalty.Regularizer
}

func (r overridden) Value(x []float64) float64           { return r.own.Value(x) }
func (r overridden) Prox(dst, v []float64, step float64) { r.own.Prox(dst, v, step) }

func TestInheritedAbilitiesMustAgreeWithTheProx(t *testing.T) {
	for spec, keeps := range map[string]bool{"l1:1": true, "l1:1.01": false, "tv:1": false, "l2ball:1e4": false} {
		h := parttest.Must(penalty.New(overridden{parse(3, "l1:1"), parse(3, spec)}, penalty.Variables{Start: []float64{1, 0, -2}}))
		if h.Scalable() != keeps || h.Separable() != keeps || (slices.Max(h.Block) > 0) != keeps {
			t.Errorf("%s: scalable %v, separable %v, blocks %v", spec, h.Scalable(), h.Separable(), h.Block)
		}
	}
}
