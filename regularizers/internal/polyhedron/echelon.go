package polyhedron

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/regularizers/internal/numeric"
	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

// cancelled is the relative size below which a difference counts as zero. Rows
// that are dependent to this accuracy are treated as dependent.
const cancelled = 1e-11

// An echelon solves the Newton equations of a polyhedron, A G Aᵀ d = gaps, for
// the active rows A and the diagonal G of inverse curvatures. Formed directly,
// that matrix would lose the stiff variables beside the soft ones. So the rows
// are first reduced by elimination, with the softest variables as pivots.
type echelon struct {
	rows []*Row
	vars []int

	active       []bool    // what the reduction was made for
	invCurvature []float64 // likewise

	reduced []reducedRow
	size    []float64 // of the numbers that went into each entry of a row
	moves   []float64 // a row's entries times G
	weights []float64 // the solution, in terms of the reduced rows
}

type reducedRow struct {
	mix      []float64 // of the original rows
	entries  []float64 // that mix, for each variable
	pivot    int       // or −1 if inactive, or zero on all free variables
	cholesky []float64 // its row of the factor of the reduced A G Aᵀ
}

func (e *echelon) allocate() {
	m, n := len(e.rows), len(e.vars)
	e.active, e.weights = make([]bool, m), make([]float64, m)
	e.invCurvature, e.size, e.moves = make([]float64, n), make([]float64, n), make([]float64, n)
	for j := range m {
		e.reduced = append(e.reduced, reducedRow{
			mix: make([]float64, m), entries: make([]float64, n), cholesky: make([]float64, j+1),
		})
	}
}

// forget must be called when the rows change.
func (e *echelon) forget() { clear(e.active) }

// factor reduces the active rows, unless the last call's work still applies.
func (e *echelon) factor(active []bool, invCurvature []float64) {
	if e.reduced == nil {
		e.allocate()
	} else if slices.Equal(active, e.active) && slices.Equal(invCurvature, e.invCurvature) {
		return
	}
	copy(e.active, active)
	copy(e.invCurvature, invCurvature)
	for j := range e.rows {
		e.reduced[j].pivot = -1
		if active[j] {
			e.reduce(j)
		}
		if e.reduced[j].pivot >= 0 {
			e.extendCholesky(j)
		}
	}
}

func (e *echelon) reduce(j int) {
	q, row := &e.reduced[j], e.rows[j]
	clear(q.mix)
	clear(q.entries)
	clear(e.size)
	q.mix[j] = 1
	for k, i := range row.Vars {
		at, _ := slices.BinarySearch(e.vars, i)
		q.entries[at] = row.A.At(k)
	}
	for _, old := range e.reduced[:j] {
		if old.pivot < 0 || q.entries[old.pivot] == 0 {
			continue
		}
		share := q.entries[old.pivot] / old.entries[old.pivot]
		floats.AddScaled(q.mix, -share, old.mix)
		for k, entry := range old.entries {
			e.size[k] += math.Abs(share * entry)
			q.entries[k] = numeric.Within(cancelled*e.size[k], q.entries[k]-share*entry)
		}
	}
	var largest float64
	for k, entry := range q.entries {
		if weighted := entry * entry * e.invCurvature[k]; weighted > largest {
			q.pivot, largest = k, weighted
		}
	}
}

func (e *echelon) extendCholesky(j int) {
	q := &e.reduced[j]
	floats.MulTo(e.moves, q.entries, e.invCurvature)
	clear(q.cholesky)
	for r, old := range e.reduced[:j] {
		if old.pivot >= 0 {
			known := floats.Dot(q.cholesky[:r], old.cholesky[:r])
			q.cholesky[r] = (floats.Dot(e.moves, old.entries) - known) / old.cholesky[r]
		}
	}
	whole := floats.Dot(e.moves, q.entries)
	q.cholesky[j] = math.Sqrt(max(whole-floats.Dot(q.cholesky, q.cholesky), numeric.Epsilon*whole))
}

// solve sets direction to the change of the multipliers that closes the gaps,
// and atLambda to Aᵀ times that. If a gap of more than the
// forgiven share of its slack is out of reach of the free variables, the
// direction works on that gap and moves none of them, and newton is false.
func (e *echelon) solve(direction, atLambda []float64, readings []prox.Reading, forgiven float64) (newton bool) {
	clear(e.weights)
	for j, q := range e.reduced {
		if !e.active[j] {
			continue
		}
		var gap, noise float64
		for r, share := range q.mix[:j+1] {
			gap += share * readings[r].Gap
			noise += math.Abs(share) * (readings[r].Noise + forgiven*readings[r].Slack)
		}
		if q.pivot >= 0 {
			e.weights[j] = (gap - floats.Dot(q.cholesky[:j], e.weights[:j])) / q.cholesky[j]
		} else if math.Abs(gap) > noise {
			floats.ScaleTo(direction, math.Copysign(1, gap), q.mix)
			floats.ScaleTo(atLambda, math.Copysign(1, gap), q.entries)
			return false
		}
	}
	clear(direction)
	clear(atLambda)
	for j, q := range slices.Backward(e.reduced) {
		if q.pivot >= 0 {
			weight := e.weights[j] / q.cholesky[j]
			floats.AddScaled(e.weights[:j], -weight, q.cholesky[:j])
			floats.AddScaled(direction, weight, q.mix)
			floats.AddScaled(atLambda, weight, q.entries)
		}
	}
	return true
}
