package inference

import (
	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/penalty"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Linear is a goal whose rows are replaced by their measured tangents.
type Linear struct {
	Goal        *goal.Goal
	H           *penalty.Penalty
	At          oracle.Point
	Merit       goal.Merit
	Multipliers []float64 // of the constraints, or nil

	Vars    []int       // the variables that have a column; the lists below are over these
	Columns [][]float64 // of the rows of the goal
	Errors  []float64   // of the columns, relative
	Units   []float64   // the typical change of each variable
}

// Problem returns the curvature of the squares in the merit, along the active constraints.
func (l *Linear) Problem() *Problem {
	return l.problem(l.Goal.Squares(l.Merit, l.Goal.Rows(l.At.Y)))
}

func (l *Linear) problem(squares []goal.Square) *Problem {
	p := &Problem{H: l.H, X: l.At.X, Vars: l.Vars, Units: l.Units, Errors: l.Errors, squares: squares}
	slopes := l.Goal.Slopes(l.Merit, l.Goal.Rows(l.At.Y), l.Multipliers)
	for _, column := range l.Columns {
		p.Gradient = append(p.Gradient, floats.Dot(slopes, column))
	}
	p.R, _ = goal.LeastSquares(squares, l.Columns)
	for k, c := range l.Goal.Constraints {
		if !l.Merit.Restoring && (c.Low == c.High || l.Multipliers != nil && l.Multipliers[k] != 0) {
			p.Normals = append(p.Normals, vec.Row(l.Columns, len(l.Goal.Observations)+k))
		}
	}
	return p
}
