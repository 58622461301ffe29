package space

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"

	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/parttest"
)

// tied has a logarithm and a plain variable, each with a follower.
func tied(round func(int, float64) float64) *Space {
	return parttest.Must(New([]float64{0.3, 4, -0.6, 1}, []bool{true, false, false, false}, []Tie{{2, 0}, {3, 1}}, round))
}

func TestNaturalAndItsSlopes(t *testing.T) {
	s, z := tied(nil), []float64{2, -8, -0.6, 1}
	x := s.Natural(z)
	parttest.Near(t, "the start", 0, s.Natural(s.Start), 0.3, 4, -0.6, 1)
	parttest.Near(t, "x", 1e-15, x, 100, -8, -200, -2)
	parttest.Near(t, "and back", 1e-15, s.Inner(x), z...)
	for i := range x {
		want := fd.Gradient(nil, func(z []float64) float64 { return s.Natural(z)[i] }, z, &fd.Settings{Formula: fd.Central})
		got := make([]float64, len(z))
		got[s.Leader(i)] = s.Slope(i, x)
		parttest.Near(t, "slopes", 1e-8, got, want...)
	}
}

func TestBoxGetsRoundedNaturalPoints(t *testing.T) {
	s := tied(func(_ int, v float64) float64 { return parttest.Printed(v, 'g', 3) })
	b, out := oracle.Batch{Base: s.Start}, make([]oracle.Response, 3)
	b.EndPoint()
	for i, z := range []float64{0.5, 1.2345} {
		b.Set(i, s.Round()(i, z))
		b.EndPoint()
	}
	parttest.Must(s.Box(parttest.Model(slices.Clone[[]float64]).Box)(t.Context(), b, 3, out))
	for k, want := range [][]float64{{0.3, 4, -0.6, 1}, {3.16, 4, -6.32, 1}, {0.3, 1.23, -0.6, 0.307}} {
		parttest.Near(t, "the point", 0, out[k].Y, want...)
	}
	parttest.Near(t, "a rounded logarithm", 1e-15, b.Value[:1], math.Log10(3.16))
}

func TestNewRefuses(t *testing.T) {
	for _, c := range []struct {
		log  []bool
		ties []Tie
		want string
	}{
		{[]bool{true}, nil, "1 values for 4"},
		{[]bool{3: true}, nil, "variable 4 starts at 0"},
		{nil, []Tie{{0, 4}}, "1 cannot follow variable 5"},
		{nil, []Tie{{0, 0}}, "1 cannot follow variable 1"},
		{nil, []Tie{{0, 3}}, "1 cannot follow variable 4"},
		{nil, []Tie{{0, 1}, {0, 2}}, "1 cannot follow variable 3"},
		{nil, []Tie{{0, 1}, {1, 2}}, "itself follows"},
	} {
		if _, err := New([]float64{1, 2, 3, 0}, c.log, c.ties, nil); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: error %v", c, err)
		}
	}
}
