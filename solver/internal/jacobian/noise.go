package jacobian

import (
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
)

// measureNoise sets the noise of each row to its scatter about a parabola, on a
// line that is as long as a few steps, or longer if the rows do not change on that.
func (j *Estimator) measureNoise(o *oracle.Oracle, f *frame.Frame, rows []float64) error {
	const mostLines, stretching = 3, 100
	level := j.length(j.noise(f, rows))
	share := 2 * math.Sqrt(float64(len(f.H.Movable)))
	for try, stretch := 0, 1.0; try < mostLines; try, stretch = try+1, stretch*stretching {
		line := f.Line(func(i int) float64 {
			return min(stretch*j.step(f, i, level, 0), longestStep*j.unit(f, i)) / share
		})
		scatter, repeats, err := noise.Scatter(o, line, j.goal.Rows)
		if err != nil {
			return err
		}
		if scatter != nil {
			j.Measured = scatter
		}
		if !repeats {
			break
		}
	}
	j.NoiseAt = slices.Clone(f.At.X)
	return nil
}
