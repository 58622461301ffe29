package run

import (
	"bytes"
	"math"
	"testing"

	"github.com/zopn/zopn-host/host/internal/box/pestio"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/solver"
)

func TestJacobianIsInTheControlFilesTerms(t *testing.T) {
	inf := math.Inf(1)
	s := Settings{
		Names: []string{"fixed", "k", "tied", "s"}, Log: []bool{false, true, true, false}, Ties: []Tie{{Child: 2, Parent: 1}},
		Lower: Vector{1, 1, -inf, 0}, Upper: Vector{1, 99, inf, 9}, Roles: roles.Spec{Priors: []roles.Prior{{Name: "p"}}},
	}
	r := Result{
		X: []float64{1, 4, 8, 2}, Roles: &roles.Result{OutputNames: []string{"h2", "h1"}},
		Analysis: &solver.Fit{Jacobian: [][]float64{nil, {0.5, 0.25, 0}, nil, {math.NaN(), 3, 1}}},
	}
	rows, slopes := []roles.Residual{{Name: "h1"}, {Name: "h2"}, {Name: "p"}}, [][]float64{{math.Ln10, 3}, {2 * math.Ln10, 0}, {0, 1}}
	want := pestio.Jacobian([]string{"h1", "h2", "p"}, []string{"k", "s"}, func(i, j int) float64 { return slopes[i][j] })
	if got := jcbFile(s, r, rows); !bytes.Equal(got, want) {
		t.Errorf("got\n%q, want\n%q", got, want)
	}
	if r.Analysis.Jacobian[3] = nil; jcbFile(s, r, rows) != nil {
		t.Error("a column that was not measured is written as 0")
	}
}
