package trust

import (
	"math"

	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/search"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
)

// Search is a search.Search of one trial, which is accepted if it lowers the
// step's merit. A rejected trial still teaches the model.
func Search(o *oracle.Oracle, task *search.Task, d subproblem.Step) (search.Move, error) {
	if !(d.Gain() > d.Pointless) || o.Same(d.X, task.At) {
		return search.Move{}, nil
	}
	p, err := o.Try(d.X)
	move := search.Move{Tried: p, Ratio: math.NaN()}
	if err != nil || p.Y == nil {
		return move, err
	}
	// Where noise hides the gain, the model is trusted.
	gained := o.Merit(d.Merit, task.At) - o.Merit(d.Merit, p)
	if move.Ratio = (gained + d.Noise) / (d.Gain() + d.Noise); move.Ratio > task.C1 {
		move.To, move.T = p, 1
	}
	return move, nil
}
