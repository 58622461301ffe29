package ending

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/stop"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// stub is a strategy that knows what it is told, and notes what the ending finds.
type stub struct {
	strategy.Strategy
	local strategy.Local
	found strategy.Finding
}

func (s *stub) Local() strategy.Local { return s.local }

func (s *stub) Refine(_ *oracle.Oracle, _ frame.Frame, found strategy.Finding) (strategy.Move, bool, error) {
	s.found = found
	return strategy.Move{}, false, nil
}

// fitAt returns the evidence at x for a fit of m to the data, whose slopes are said to be the columns.
func fitAt(t *testing.T, m parttest.Model, data, x []float64, columns [][]float64) *evidence {
	o, f := parttest.Start(t, m, parttest.Fit(data, 1), nil, x)
	n, descent := len(x), make([]float64, len(x))
	for i, column := range columns {
		descent[i] = floats.Dot(column, vec.Difference(data, f.At.Y))
	}
	if length := floats.Norm(descent, 2); length > 0 {
		floats.Scale(0.02/length, descent)
	}
	return &evidence{Frame: f, o: o, halt: &strategy.Halt{Negligible: 1e-7}, Local: strategy.Local{
		Gradient: gradient.None(n, f.H.Movable), Merit: goal.Plain(),
		Outputs: &strategy.Outputs{
			Jacobian: &gradient.Jacobian{At: f.At, Columns: columns, Errors: vec.Filled(n, 1e-8), Steps: vec.Filled(n, 1e-6), Central: true},
			Units:    f.Size, Weights: vec.Filled(len(data), 1), Noise: vec.Filled(len(data), 1e-15),
			Descent: func(frame.Frame) strategy.Descent { return strategy.Descent{Direction: descent, Merit: goal.Plain()} },
			Weak:    func(frame.Frame) [][]float64 { return nil },
		},
	}}
}

func TestSlopesHold(t *testing.T) {
	for _, c := range []struct {
		name            string
		factor, scatter float64 // on one column; and in the outputs
		admitted        bool    // as an error of that column, or as noise
		holds           bool
	}{
		{"true slopes", 1, 0, false, true},
		{"a slight error", 1 + 1e-6, 0, false, true},
		{"a tenth too steep", 1.1, 0, false, false},
		{"the wrong sign", -1, 0, false, false},
		{"an error that is known", 1.02, 0, true, true},
		{"hidden noise", 1, 0.01, false, false},
		{"known noise", 1, 0.01, true, true},
	} {
		for i := range 3 {
			random, x := parttest.Seeded(1), []float64{2, 0.7, 1}
			m, columns := parttest.Model(parttest.Decay).Blurred(func(y float64) float64 { return y + c.scatter*random.NormFloat64() }), parttest.DecayColumns(x)
			floats.Scale(c.factor, columns[i])
			e := fitAt(t, m, parttest.Decay(x), x, columns)
			if c.admitted {
				e.Outputs.Jacobian.Errors[i] += math.Abs(c.factor - 1)
				floats.AddConst(c.scatter, e.Outputs.Noise)
			}
			if got := parttest.Must(e.newLinearCheck(strategy.Descent{Merit: goal.Plain()}).slopesHold()); got != c.holds {
				t.Errorf("%s, in column %d: the slopes hold: %v", c.name, i, got)
			}
		}
	}
}

// TestDescend has one output of the value 1 at x = 1, which is to be 0, and is said to have a slope there.
func TestDescend(t *testing.T) {
	for _, c := range []struct {
		name  string
		y     func(d float64) float64
		slope float64
		lower bool
		want  descent // unless it finds a lower point
	}{
		{"a true slope", func(d float64) float64 { return 1 + d }, 1, true, 0},
		{"a gain within the first trial", func(d float64) float64 { return 1 + d + 500*d*d }, 1, true, 0},
		{"no slope", func(d float64) float64 { return 1 + d*d }, 0, false, nothingPromised},
		{"a gain of 5e-8", func(d float64) float64 { return 1 + 1e-3*d + 10*d*d }, 1e-3, false, curved},
		{"a false slope", func(d float64) float64 { return 1 - d }, 1, false, belied},
		{"a kink", func(d float64) float64 { return 1 + math.Abs(d) }, 1, false, belied},
		{"failures", func(d float64) float64 { return 1 + math.Sqrt(d) }, 1, false, belied},
	} {
		e := fitAt(t, func(x []float64) []float64 { return []float64{c.y(x[0] - 1)} }, []float64{0}, []float64{1}, [][]float64{{c.slope}})
		d := e.Outputs.Descent(e.Frame)
		check := e.newLinearCheck(d)
		s := check.scan()
		if got := check.descend(s, d.Direction); (s.lower != nil) != c.lower || c.lower && !(s.lower.F < 1) || !c.lower && got != c.want {
			t.Errorf("%s: outcome %d, and the lower point %v", c.name, got, s.lower)
		}
	}
}

// TestDecideOnAFit has a line through (−1, 0), (0, 3) and (1, 3), whose best level and slope are 2 and 1.5.
func TestDecideOnAFit(t *testing.T) {
	a := mat.NewDense(3, 2, []float64{1, -1, 1, 0, 1, 1})
	for _, c := range []struct {
		name          string
		level, factor float64 // that on the slopes
		cause         strategy.Cause
		want          stop.Status // none for a lower point
	}{
		{"the minimum", 2, 1, strategy.SmallGain, stop.Converged},
		{"reached by a model that has failed", 2, 1, strategy.Mispredicted, stop.Converged},
		{"short of it", 1.9, 1, strategy.SmallGain, ""},
		{"with slopes that are wrong", 2, 2, strategy.SmallGain, stop.Stalled},
	} {
		var said mat.Dense
		said.Scale(c.factor, a)
		e := fitAt(t, parttest.Linear(a), []float64{0, 3, 3}, []float64{c.level, 1.5}, parttest.Columns(&said))
		s := &stub{local: e.Local}
		e.halt.Cause = c.cause
		if d := new(Ending).Decide(e.o, e.Frame, s, e.halt); outcome(d) != c.want || s.found.Belied != (c.factor != 1) {
			t.Errorf("%s: %q, %v; belied %v", c.name, outcome(d), d.End, s.found.Belied)
		}
	}
}

// outcome returns the status of d, which is none if it goes on from a lower point.
func outcome(d Decision) stop.Status {
	if d.End == nil && d.Move.Found() && d.Move.To.Objective() < d.Frame.At.Objective() {
		return ""
	}
	return stop.StatusOf(d.End)
}

// TestKinkOfAConstraint has the limit x₀ + x₁ ≤ 2 at (1, 1), where central differences of its clipped excess give half its slopes.
func TestKinkOfAConstraint(t *testing.T) {
	for _, c := range []struct {
		floor, slope float64
		kinked       bool
	}{{math.Inf(-1), 1, false}, {0, 0.5, true}} {
		m := func(x []float64) []float64 { return []float64{-x[0] - x[1], max(x[0]+x[1]-2, c.floor)} }
		o, f := parttest.Start(t, m, parttest.Design(parttest.AtMost(0)), nil, []float64{1, 1})
		columns := [][]float64{{-1, c.slope}, {-1, c.slope}}
		e := &evidence{Frame: f, o: o, halt: &strategy.Halt{Negligible: 1e-7}, Local: strategy.Local{
			Gradient: gradient.None(2, f.H.Movable), Merit: goal.Plain(),
			Outputs: &strategy.Outputs{
				Jacobian: &gradient.Jacobian{At: f.At, Columns: columns, Errors: vec.Filled(2, 1e-8), Central: true},
				Units:    f.Size, Weights: []float64{1, 1}, Noise: vec.Filled(2, 1e-15),
			},
		}}
		check := e.newLinearCheck(strategy.Descent{Merit: goal.Plain(), Multipliers: []float64{1 / c.slope}})
		if hold := parttest.Must(check.slopesHold()); !hold || check.kinked != c.kinked {
			t.Errorf("clipped at %g: the slopes hold: %v, and a kink is seen: %v", c.floor, hold, check.kinked)
		}
	}
}
