package ending

import (
	"cmp"
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// loose returns the variables that no slope holds in place: the working set, and
// those at a bound or a kink of h in which f is level.
func (e *evidence) loose() []int {
	const (
		level = 1e-4 // of the typical slope; the bias of a forward difference may be as large
		// A kink of h makes a true minimum, however shallow. To look past it is only worth it for so many variables.
		mostAtKinks = 64
	)
	g := &e.Gradient
	member := func(i int) bool {
		_, found := slices.BinarySearch(g.Vars, i)
		return found
	}
	vars := vec.Select(e.H.Movable, func(i int) bool {
		return member(i) || math.Abs(g.G[i]) <= max(noise.Visible*g.Error[i], level*e.TypicalF()/e.TypicalX(i))
	})
	if unheld := vec.Select(vars, func(i int) bool { return member(i) || e.atBound(i) }); len(vars)-len(unheld) > mostAtKinks {
		return unheld
	}
	return vars
}

func (e *evidence) atBound(i int) bool { return e.At.X[i] == e.H.Lower[i] || e.At.X[i] == e.H.Upper[i] }

// suspects returns those of vars in which a saddle may hide. Descent leaves a
// saddle unless a symmetry keeps it on the ridge, and that shows in variables
// that have not moved, or have moved exactly as far as another.
func (e *evidence) suspects(vars []int) []int {
	const (
		brief = 8    // iterations, in which rounding and scaling cannot have broken a symmetry that does not show
		alike = 1e-4 // of the distance; the errors of differences part twins by less
	)
	if e.K <= brief || e.refuted {
		return vars
	}
	moved := func(i int) float64 { return math.Abs(e.At.X[i] - e.First.X[i]) }
	order := slices.SortedFunc(slices.Values(vars), func(i, j int) int { return cmp.Compare(moved(i), moved(j)) })
	twins := func(a, b int) bool {
		return a >= 0 && b < len(order) && moved(order[b])-moved(order[a]) <= alike*moved(order[b])
	}
	var found []int
	for k, i := range order {
		if moved(i) <= e.CentralStep(i) || e.atBound(i) || twins(k-1, k) || twins(k, k+1) {
			found = append(found, i)
		}
	}
	slices.Sort(found)
	return found
}
