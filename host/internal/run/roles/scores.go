package roles

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/zopn/zopn-host/internal/number"
)

// Score is how well one part of a series or a group is matched, in natural units.
// One-sided observations have no value to compare, and are left out.
type Score struct {
	Name  string          `json:"name"`
	Part  string          `json:"part"`
	Count int             `json:"count"`
	RMSE  number.Nullable `json:"rmse"`
	Bias  number.Nullable `json:"bias"` // the mean of simulated − observed
	NSE   number.Nullable `json:"nse"`  // Nash and Sutcliffe's efficiency
	KGE   number.Nullable `json:"kge"`  // Kling and Gupta's, in its form of 2009
}

func scores(panels []*Panel) (list []Score) {
	var names []string
	rows := map[string][]*Residual{}
	for _, p := range panels {
		if rows[p.score] == nil {
			names = append(names, p.score)
		}
		rows[p.score] = append(rows[p.score], p.Rows...)
	}
	for _, name := range names {
		for _, part := range []string{Fitted, Validated} {
			var observed, simulated []float64
			for _, r := range rows[name] {
				if r.Part == part && !r.OneSided() && !math.IsNaN(r.Simulated) {
					observed, simulated = append(observed, r.Observed), append(simulated, r.Simulated)
				}
			}
			if observed != nil {
				list = append(list, score(name, part, observed, simulated))
			}
		}
	}
	return list
}

func score(name, part string, observed, simulated []float64) Score {
	var squares float64
	for i, o := range observed {
		squares += (simulated[i] - o) * (simulated[i] - o)
	}
	n := float64(len(observed))
	meanO, spreadO := stat.PopMeanStdDev(observed, nil)
	meanS, spreadS := stat.PopMeanStdDev(simulated, nil)
	if slices.Min(observed) == slices.Max(observed) {
		spreadO = math.NaN() // and not its rounding error
	}
	distance := math.Hypot(stat.Correlation(observed, simulated, nil)-1, math.Hypot(spreadS/spreadO-1, meanS/meanO-1))
	return Score{
		name, part, len(observed), number.Nullable(math.Sqrt(squares / n)), number.Nullable(meanS - meanO),
		number.Nullable(1 - squares/n/(spreadO*spreadO)), number.Nullable(1 - distance),
	}
}

// autocorrelation returns that of the fitted residuals at lag 1, and the number of
// neighbours that it rests on. Each panel is taken about its own mean and in its own
// size, and counts by its length. It is NaN if none has three residuals that differ.
func autocorrelation(panels []*Panel) (r float64, pairs int) {
	for _, p := range panels {
		var e []float64
		for _, row := range p.Rows {
			if row.Counts() && !row.OneSided() {
				e = append(e, row.Scaled)
			}
		}
		var products, squares, before float64
		mean := stat.Mean(e, nil)
		for _, v := range e {
			v -= mean
			products, squares, before = products+v*before, squares+v*v, v
		}
		if len(e) > 2 && squares > 0 {
			r, pairs = r+float64(len(e)-1)*products/squares, pairs+len(e)-1
		}
	}
	return r / float64(pairs), pairs
}
