package noise

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// LongStep is the step of the first line of Rows, as a share of a variable's typical size.
const LongStep = 0.03 / lastAbscissa

// Ripples is Rows for f alone. It finds a noise that is smooth on a small scale, and so passes
// Measure. If that is far above the known level, where |f| is absF, it is returned in its place.
func Ripples(o *oracle.Oracle, l Line, known Level, absF float64) (Level, bool, error) {
	const overKnown, harmless = 2 * Visible, 1e-9 // less is not worth a restart; and of f
	f := func(v oracle.Value) []float64 { return []float64{v.F} }
	height, err := Rows(o, l, f, []float64{1}, max(overKnown*known.At(absF), harmless*absF))
	if height == nil {
		return known, false, err
	}
	return known.Rippled(height[0], absF), true, nil
}

// same is the factor within which two estimates of one noise agree.
const same = 6

// Rows measures the noise of each of the rows that follow from a value, as their scatter
// about a cubic on ever shorter lines, to alternate sides. The first is long beside a difference,
// and so also finds the error of an iterative solver, which is smooth between its jumps.
//
// weights make the rows comparable. It returns nil unless the weighted scatter is above least on two
// lines, and either stays on a third or comes from a jump: that of a kink or a bend fades with the line.
func Rows(o *oracle.Oracle, l Line, rows func(v oracle.Value) []float64, weights []float64, least float64) ([]float64, error) {
	const mostLines, mostBent, shortening, unlike = 5, 2, 8, 10 * same
	s := rowSampler{newSampler(o, l), rows, weights}
	var rough []*segment       // the last lines in a row, whose scatter is no bend
	oneSided, bent := false, 0 // the black box fails on the other side; lines whose scatter is a bend
	for range mostLines {
		next := *s.sampler
		next.side, next.stretch = -next.side, next.stretch/shortening
		o.Expect(next.points(next.far()...))
		line, err := s.segment()
		if err != nil {
			return nil, err
		}
		if line == nil || !oneSided {
			s.side = -s.side
		}
		if line == nil {
			s.stretch, oneSided = s.stretch/2, true
			continue
		}
		if k := len(rough); k > 0 && line.level > unlike*rough[k-1].level {
			rough = nil // no noise grows so as the line shrinks; the longer ones lay on a plateau
		}
		if k := len(rough); k >= 2 {
			long, short := rough[k-2], rough[k-1]
			noisy := min(short.level, line.level) > long.level/same
			if !noisy {
				noisy, err = short.jumps()
			}
			if noisy || err != nil {
				return pooled(long, short), err
			}
		}
		switch s.stretch /= shortening; {
		case line.residue <= max(least, Roughness*s.length(line.values[0])):
			return nil, nil
		case line.residue < line.level/same: // a higher degree would explain yet more
			if rough, bent = nil, bent+1; bent == mostBent {
				return nil, nil
			}
		default:
			rough = append(rough, line)
		}
	}
	return nil, nil
}

// pooled returns the scatter of each row on both lines. The longer may have a kink too, and counts no more than the other allows.
func pooled(long, short *segment) []float64 {
	share, scatter := min(same*short.level/long.level, 1), make([]float64, len(long.scatter))
	for k, v := range long.scatter {
		scatter[k] = math.Hypot(share*v, short.scatter[k]) / math.Sqrt2
	}
	return scatter
}

// rowSampler is a sampler of several rows.
type rowSampler struct {
	*sampler
	rows    func(v oracle.Value) []float64
	weights []float64
}

func (s *rowSampler) length(v []float64) float64 { return floats.Norm(vec.Product(v, s.weights), 2) }

// segment is the rows on a part of a line.
type segment struct {
	rowSampler
	places []float64
	values [][]float64

	scatter        []float64 // of each row about a cubic
	level, residue float64   // its length, and that of the scatter about a quartic
}

// far returns abscissae beyond the last: a run comes to rest in a bend, so its point is kept at a distance.
func (s *sampler) far() []float64 {
	far := append([]float64{0}, s.abscissae()...)
	floats.AddConst(lastAbscissa, far)
	return far
}

// segment evaluates the line at those. It returns nil if too many points fail.
func (s *rowSampler) segment() (*segment, error) {
	const spare = 2 // values; one says too little of a deviation
	far := s.far()
	values, err := s.o.Probe(s.points(far...))
	line := &segment{rowSampler: *s}
	line.sampler = new(*s.sampler)
	for k, v := range values {
		if v.Y != nil {
			line.places, line.values = append(line.places, far[k]), append(line.values, s.rows(v))
		}
	}
	degree := min(4, len(line.places)-1-spare)
	if degree < 3 {
		return nil, err
	}
	cubic, quartic, rest := newPolynomials(line.places, 3), newPolynomials(line.places, degree), []float64(nil)
	for k := range s.weights {
		f := vec.Row(line.values, k)
		floats.AddConst(-f[0], f)
		line.scatter, rest = append(line.scatter, cubic.scatter(f)), append(rest, quartic.scatter(f))
	}
	line.level, line.residue = s.length(line.scatter), s.length(rest)
	return line, nil
}

// bisections leave a sixtieth of a gap, over which a smooth row hardly departs from its trend.
const bisections = 6

// jumps bisects the gap in which the rows depart most from their trend, and reports
// whether they still do so across a small part of it.
func (g *segment) jumps() (bool, error) {
	trend, slopes := make([]float64, len(g.weights)), make([]float64, len(g.places)-1)
	for k := range trend {
		for j := range slopes {
			slopes[j] = (g.values[j+1][k] - g.values[j][k]) / (g.places[j+1] - g.places[j])
		}
		slices.Sort(slopes)
		trend[k] = slopes[len(slopes)/2]
	}
	places, values := slices.Clone(g.places), slices.Clone(g.values)
	departure := func(j int) float64 {
		return g.length(vec.Along(vec.Difference(values[j+1], values[j]), places[j]-places[j+1], trend))
	}
	worst := func() int {
		return slices.MaxFunc(vec.Indices(len(places)-1), func(a, b int) int { return cmp.Compare(departure(a), departure(b)) })
	}
	first := departure(worst())
	for range bisections {
		j := worst()
		middle := (places[j] + places[j+1]) / 2
		g.expectBisections(places[j], places[j+1])
		found, err := g.o.Probe(g.points(middle))
		if err != nil || found[0].Y == nil {
			return false, err
		}
		places, values = []float64{places[j], middle, places[j+1]}, [][]float64{values[j], g.rows(found[0]), values[j+1]}
		if departure(worst()) < first/same {
			return false, nil
		}
	}
	return true, nil
}

// expectBisections offers the points to which bisecting a gap may lead, the earliest first.
func (g *segment) expectBisections(low, high float64) {
	gaps := [][2]float64{{low, high}}
	for k := 0; k < min(g.o.Width(), 1<<bisections)-1; k++ {
		middle := (gaps[k][0] + gaps[k][1]) / 2
		g.o.Expect(g.points(middle))
		gaps = append(gaps, [2]float64{gaps[k][0], middle}, [2]float64{middle, gaps[k][1]})
	}
}
