// Package goal says what the outputs of a black box mean: which of them is f,
// how a misfit follows from them, and which limits they must keep.
package goal

import (
	"fmt"

	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Goal is solver.Roles. Its zero value minimises output 0.
type Goal struct {
	Objective int
}

// F returns the f that is minimised, or why the outputs y give none.
func (g *Goal) F(y []float64) (float64, error) {
	f := y[g.Objective]
	if !vec.Finite(f) {
		return f, fmt.Errorf("f is %g", f)
	}
	return f, nil
}
