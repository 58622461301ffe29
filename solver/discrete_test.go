package solver

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/zopn/zopn-host/regularizers"
)

// mixed is a problem whose first variables are discrete. It minimises the first
// output with the others at most 0, or else fits all of them to 0.
type mixed struct {
	y            func(x []float64) []float64
	fit          bool
	x0           []float64
	discrete     []Discrete
	lower, upper float64 // of all variables, if they differ
	log          []bool
	regs         []string
}

func integers(k int) (all []Discrete) {
	for i := range k {
		all = append(all, Discrete{Variable: i, Step: 1})
	}
	return all
}

func one(f func(x []float64) float64) func([]float64) []float64 {
	return func(x []float64) []float64 { return []float64{f(x)} }
}

// problem has a black box that insists on allowed values, and on new points.
func (m mixed) problem(t testing.TB) Problem {
	space := regularizers.Space{N: len(m.x0), Log: m.log}
	if m.lower < m.upper {
		space.Lower, space.Upper = slices.Repeat([]float64{m.lower}, space.N), slices.Repeat([]float64{m.upper}, space.N)
	}
	h, err := regularizers.Parse(space, m.regs...)
	if err != nil {
		t.Fatal(err)
	}
	p, seen := Problem{H: h, X0: m.x0, Log: m.log, Discrete: m.discrete}, map[string]bool{}
	p.Y = OutputFunc(func(x []float64) ([]float64, error) {
		for _, d := range m.discrete {
			v := x[d.Variable]
			written, _ := strconv.ParseFloat(fmt.Sprintf("%.14g", math.Round(v/d.Step)*d.Step), 64)
			if v != written && !slices.Contains(d.Values, v) || m.lower < m.upper && (v < m.lower || v > m.upper) {
				t.Errorf("the black box was given %v", x)
			}
		}
		if seen[fmt.Sprint(x)] {
			t.Errorf("%v was paid for twice", x)
		}
		seen[fmt.Sprint(x)] = true
		return m.y(x), nil
	})
	for k := range m.y(m.x0) {
		switch {
		case m.fit:
			p.Roles.Observations = append(p.Roles.Observations, Observation{Output: k})
		case k == 0:
			p.Roles.Objective = &Objective{}
		default:
			p.Roles.Constraints = append(p.Roles.Constraints, Constraint{Output: k, Relation: AtMost})
		}
	}
	return p
}

func (m mixed) solve(t testing.TB, s Settings) Result {
	t.Helper()
	r, err := Minimize(t.Context(), m.problem(t), s)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// askew has a valley in which no move of one variable gains.
var askew = mixed{x0: []float64{-6, 9, 1}, discrete: integers(2), lower: -20, upper: 20, y: one(func(x []float64) float64 {
	return 1 + 10*square(2*x[0]+x[1]-3) + square(x[0]-4)/20 + 5*square(x[2]-x[0]/3)
})}

func TestDiscreteMinima(t *testing.T) {
	var series []float64
	for decade := 1.0; decade < 1e6; decade *= 10 {
		series = append(series, 10*decade, 15*decade, 22*decade, 33*decade, 47*decade, 68*decade)
	}
	divider := mixed{x0: []float64{100, 1e6}, discrete: []Discrete{{0, 0, series}, {1, 0, series}}, y: one(func(x []float64) float64 {
		return 10*square(x[1]/(x[0]+x[1])-22.0/69) + square(math.Log((x[0]+x[1])/6900))
	})}
	logged, sixDigits := divider, askew
	logged.log = []bool{true, true}
	sixDigits.y = one(func(x []float64) float64 {
		f, _ := strconv.ParseFloat(fmt.Sprintf("%.6g", askew.y(x)[0]), 64)
		return f
	})
	for name, c := range map[string]struct {
		mixed
		want   []float64
		status Status
	}{
		"askew":      {mixed: askew, want: []float64{4, -5, 4.0 / 3}},
		"six digits": {sixDigits, []float64{4, -5, 4.0 / 3}, NoiseLimit},
		"catalog":    {mixed: divider, want: []float64{4700, 2200}},
		"logarithms": {mixed: logged, want: []float64{4700, 2200}},
		"huge range": {want: []float64{123456789}, mixed: mixed{x0: []float64{10}, discrete: integers(1), lower: 1, upper: 1e9,
			y: one(func(x []float64) float64 { return square(x[0] - 123456789) })}},
		"no bounds": {want: []float64{700, -500}, mixed: mixed{x0: []float64{0, 0.4}, discrete: integers(2),
			y: one(func(x []float64) float64 { return square(x[0]-700) + square(x[0]+x[1]-200)/4 })}},
		"fine grid": {want: []float64{7, 2.3333, 2.3333}, mixed: mixed{x0: []float64{1, 1, 1}, discrete: []Discrete{{0, 1, nil}, {1, 1e-4, nil}}, upper: 10,
			y: one(func(x []float64) float64 { return 1 + square(x[0]-7.2) + 30*square(x[1]-x[0]/3) + square(x[2]-x[1]) })}},
		"equality on fine grids": {mixed: mixed{x0: []float64{3, 1}, discrete: []Discrete{{0, 1e-7, nil}, {1, 1e-7, nil}},
			y: func(x []float64) []float64 { return []float64{x[0]*x[0] + x[1]*x[1], x[0]*x[1] - 2, 2 - x[0]*x[1]} }}},
		"one value": {want: []float64{5, 2.5}, mixed: mixed{x0: []float64{1, 1}, discrete: []Discrete{{0, 0, []float64{5}}},
			y: one(func(x []float64) float64 { return 1 + square(x[1]-x[0]/2) })}},
		"a switch that idles the rest": {want: []float64{0}, mixed: mixed{x0: []float64{1, 0.3}, discrete: integers(1), upper: 1,
			y: one(func(x []float64) float64 { return 1 + x[0]*(1+square(x[1]-0.6)) })}},
		"failing region": {want: []float64{9, 8, 4.5}, mixed: mixed{x0: []float64{2, 2, 1}, discrete: integers(2), upper: 20,
			y: one(func(x []float64) float64 {
				return 1 + square(x[0]-9.4) + square(x[1]-8) + square(x[2]-x[0]/2) + 0*math.Sqrt(17-x[0]-x[1])
			})}},
		"equality": {want: []float64{3, 10.0 / 3}, mixed: mixed{x0: []float64{8, 8}, discrete: integers(1), lower: 0.1, upper: 20,
			y: func(x []float64) []float64 {
				return []float64{square(x[0]-3.1) + square(x[1]-3), x[0]*x[1] - 10, 10 - x[0]*x[1]}
			}}},
		"infeasible": {want: []float64{2}, status: Infeasible, mixed: mixed{x0: []float64{8}, discrete: integers(1),
			y: func(x []float64) []float64 { return []float64{x[0], square(x[0]-2.4) - 0.1} }}},
		"l1": {want: []float64{2, 0, 0.5}, mixed: mixed{x0: []float64{7, 7, 7}, discrete: integers(2), regs: []string{"l1:3"},
			y: one(func(x []float64) float64 { return square(x[0]-3.4) + square(x[1]-1) + square(x[2]-2) })}},
		"coupled continuous variables": {want: []float64{3, 0.3, 0.7}, mixed: mixed{x0: []float64{9, 0.5, 0.5}, discrete: integers(1), regs: []string{"simplex,on=2-3"},
			y: one(func(x []float64) float64 { return 1 + square(x[0]-3.2) + square(x[1]-x[0]/10) + square(x[2]-0.7) })}},
		"no minimum": {status: Stalled, mixed: mixed{x0: []float64{1}, discrete: integers(1), y: one(func(x []float64) float64 { return -x[0] })}},
		"flat":       {status: Flat, mixed: mixed{x0: []float64{1, 1}, discrete: integers(1), y: one(func([]float64) float64 { return 3 })}},
	} {
		for _, width := range []int{1, 8} {
			t.Run(fmt.Sprint(name, " ", width), func(t *testing.T) {
				r := c.solve(t, Settings{Parallel: width})
				if c.status == NoiseLimit {
					wantStatus(t, r, NoiseLimit, Converged)
				} else {
					wantStatus(t, r, cmp.Or(c.status, Converged))
				}
				wantNear(t, r.X, c.want, 2e-3)
				if k := min(len(c.discrete), len(c.want)); !slices.Equal(r.X[:k], c.want[:k]) {
					t.Errorf("x is %v, want %v", r.X, c.want)
				}
			})
		}
	}
}

func TestKnapsacksAgreeWithEnumeration(t *testing.T) {
	const n = 9
	for seed := range uint64(4) {
		random, worth, weight := rand.New(rand.NewPCG(seed, 0)), make([]float64, n), make([]float64, n)
		for i := range n {
			worth[i], weight[i] = 1+9*random.Float64(), 1+9*random.Float64()
		}
		m := mixed{x0: slices.Repeat([]float64{float64(seed % 2)}, n), discrete: integers(n), upper: 1, y: func(x []float64) []float64 {
			y := []float64{0, -2.5 * n}
			for i, v := range x {
				y[0], y[1] = y[0]-worth[i]*v, y[1]+weight[i]*v
			}
			return y
		}}
		least, x := 0.0, make([]float64, n)
		for bits := range 1 << n {
			for i := range x {
				x[i] = float64(bits >> i & 1)
			}
			if y := m.y(x); y[1] <= 0 {
				least = min(least, y[0])
			}
		}
		if r := m.solve(t, Settings{}); r.Status != Converged || r.F != least || r.Violation > 0 || r.Evaluations > 1<<n/4 {
			t.Errorf("seed %d: %s at %v after %d evaluations, want %v", seed, r.Status, r.F, r.Evaluations, least)
		}
	}
}

// In y = a·tⁿ the best a and its standard error have closed forms for each n.
func TestAFitHasErrorsForItsContinuousVariables(t *testing.T) {
	times, seen := []float64{0.5, 1, 1.5, 2, 2.5, 3}, []float64{0.3, 1.9, 6.9, 15.8, 31.5, 53.9}
	r := mixed{fit: true, x0: []float64{1, 1}, discrete: integers(1), upper: 10, y: func(x []float64) (y []float64) {
		for k, time := range times {
			y = append(y, x[1]*math.Pow(time, x[0])-seen[k])
		}
		return y
	}}.solve(t, Settings{})
	var tt, ty float64
	for k, time := range times {
		tt, ty = tt+square(time*time*time), ty+time*time*time*seen[k]
	}
	wantNear(t, r.X, []float64{3, ty / tt}, 1e-6)
	if e := r.Fit.StandardErrors; r.Fit.DegreesOfFreedom != 5 || !math.IsNaN(e[0]) || math.Abs(e[1]/math.Sqrt(r.F/5/tt)-1) > 0.01 {
		t.Errorf("%+v", r.Fit)
	}
	if !slices.IsSortedFunc(r.Alternatives, func(a, b Alternative) int { return cmp.Compare(a.F, b.F) }) || len(r.Alternatives) < 2 ||
		slices.ContainsFunc(r.Alternatives, func(a Alternative) bool { return a.X[0] == 3 || a.F <= r.F }) {
		t.Errorf("the alternatives are %v", r.Alternatives)
	}
}

func TestADiscreteSearchGoesOnFromEachState(t *testing.T) {
	for _, width := range []int{1, 8} {
		var states [][]byte
		want := askew.solve(t, Settings{Parallel: width, Save: func(encode func() []byte) { states = append(states, encode()) }})
		for _, k := range []int{0, len(states) / 3, len(states) - 3, len(states) - 1} {
			if got := askew.solve(t, Settings{Parallel: width, State: states[k]}); !reflect.DeepEqual(got, want) {
				t.Errorf("from state %d: %+v, want %+v", k, got, want)
			}
		}
	}
}

func TestADiscreteSearchKeepsItsLimits(t *testing.T) {
	for want, s := range map[Status]Settings{MaxEvals: {MaxEvals: 12}, MaxIter: {MaxIter: 2}, Target: {Target: new(5.0)}, Converged: {From: []float64{3, -3, 1}}} {
		var last Iteration
		s.Observe = func(it Iteration) {
			if it.K > 0 && (it.K != last.K+1 || it.F > last.F) {
				t.Errorf("%s: iterate %+v follows %+v", want, it, last)
			}
			last = it
		}
		if r := askew.solve(t, s); r.Status != want || r.F != last.F || r.Evaluations > cmp.Or(s.MaxEvals, math.MaxInt) || r.Iterations > cmp.Or(s.MaxIter, math.MaxInt) {
			t.Errorf("%s: %+v", want, r)
		}
	}
}

func TestUnusableDiscreteVariables(t *testing.T) {
	for want, spoil := range map[string]func(p *Problem){
		"is empty":           func(p *Problem) { p.Discrete = []Discrete{{}} },
		"listed twice":       func(p *Problem) { p.Discrete = append(integers(1), integers(1)...) },
		"none of its values": func(p *Problem) { p.Discrete = []Discrete{{Values: []float64{21}}} },
		"cannot be tied":     func(p *Problem) { p.Ties = []Tie{{2, 0}} },
		"cannot show":        func(p *Problem) { p.Round = func(_ int, v float64) float64 { return 2 * math.Round(v/2) } },
		"may not couple":     func(p *Problem) { p.H, _ = regularizers.Parse(regularizers.Space{N: 3}, "l2ball:20") },
		"the limit is 100":   func(p *Problem) { p.H, p.X0, p.Discrete = nil, make([]float64, 101), integers(101) },
	} {
		p := askew.problem(t)
		spoil(&p)
		if err := p.Validate(Settings{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// BenchmarkDiscreteStep times the first steps of a design in a chain of integers.
func BenchmarkDiscreteStep(b *testing.B) {
	for _, k := range []int{5, 50, 100} {
		m := mixed{x0: make([]float64, k), discrete: integers(k), lower: -20, upper: 20, y: func(x []float64) []float64 {
			y := []float64{0, 0}
			for i := range x {
				d, next := x[i]-float64(i*7%15-7), x[(i+1)%k]-float64((i+1)%k*7%15-7)
				y[0], y[1] = y[0]+square(d-0.8*next)+d/4, y[1]-d
			}
			return y
		}}
		b.Run(fmt.Sprint(k), func(b *testing.B) {
			var steps float64
			var longest time.Duration
			for b.Loop() {
				last := time.Now()
				m.solve(b, Settings{MaxEvals: 4*k + 60, Save: func(func() []byte) { steps, longest, last = steps+1, max(longest, time.Since(last)), time.Now() }})
			}
			b.ReportMetric(b.Elapsed().Seconds()/steps, "s/step")
			b.ReportMetric(longest.Seconds(), "s/longest")
		})
	}
}
