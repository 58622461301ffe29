package noise

import (
	"math"

	"github.com/zopn/zopn-host/solver/internal/oracle"
)

// Scatter returns the noise of each of the rows that follow from the outputs,
// as its scatter about a parabola on the line, or nil if too many points fail.
// It also reports whether the line is too short, so that no row changes all along it.
func Scatter(o *oracle.Oracle, l Line, rows func(y []float64) []float64) (scatter []float64, repeats bool, err error) {
	s := newSampler(o, l)
	abscissae := s.abscissae()
	values, err := o.Probe(s.points(abscissae...))
	if err != nil {
		return nil, false, err
	}
	points := [][]float64{rows(l.At.Y)}
	for _, v := range values {
		if points = append(points, nil); v.Y != nil {
			points[len(points)-1] = rows(v.Y)
		}
	}
	f := make([]float64, len(points))
	repeats = true
	for k := range points[0] {
		for p, point := range points {
			if f[p] = math.NaN(); point != nil {
				f[p] = point[k]
			}
		}
		t := tabulate(abscissae, f)
		if math.IsNaN(t.scatter) {
			return nil, false, nil
		}
		scatter, repeats = append(scatter, t.scatter), repeats && t.distinct < len(abscissae)-1
	}
	return scatter, repeats, nil
}
