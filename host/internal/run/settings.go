package run

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/decade"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/regularizers"
	"github.com/zopn/zopn-host/solver"
)

// The limits of a run's size.
const (
	MaxVariables = 1_000_000
	MaxWorkers   = 1024
	MaxStarts    = 10_000

	mostStartValues = 20_000_000 // starts times variables, of which a few copies are in memory
)

// Settings are the resolved settings of a run: all that is needed to repeat it
// from any directory. The JSON names are part of the folder's format.
type Settings struct {
	Box      blackbox.Spec `json:"box"`
	Workers  int           `json:"workers"`
	Launcher string        `json:"launcher,omitempty"`
	Retries  int           `json:"retries"`

	Method   string  `json:"method,omitempty"`
	Gradient string  `json:"gradient,omitempty"`
	Hessian  string  `json:"hessian,omitempty"`
	Radius   string  `json:"radius,omitempty"` // "", a number, or Superlinear
	C1       float64 `json:"c1,omitempty"`
	C2       float64 `json:"c2,omitempty"`
	Beta     float64 `json:"beta,omitempty"`
	Gamma    float64 `json:"gamma,omitempty"`
	Step     float64 `json:"step,omitempty"`
	Seed     uint64  `json:"seed,omitempty"`
	Noise    float64 `json:"noise,omitempty"`

	MaxEvals   int      `json:"max_evals,omitempty"`   // over all invocations; see Budget
	MaxIter    int      `json:"max_iter,omitempty"`    // over all invocations
	MaxSeconds float64  `json:"max_seconds,omitempty"` // for each invocation
	Tol        *float64 `json:"tol,omitempty"`
	Target     *float64 `json:"target,omitempty"`

	// SlopesOnly measures a fit at its start, until MaxEvals or MaxIter is given.
	SlopesOnly bool `json:"slopes_only,omitempty"`

	// Grace is how long calls in flight may go on after a signal or the time limit.
	Grace time.Duration `json:"grace_ns,omitempty"`

	// Parallel is the width of a round. Unlike Workers, it decides the path. 0 means 1.
	Parallel int `json:"parallel,omitempty"`

	Starts int        `json:"starts,omitempty"` // 0 means 1
	Roles  roles.Spec `json:"roles,omitzero"`
	// Dataset is the name of the PEST case that these settings came from, if any.
	Dataset string `json:"dataset,omitempty"`
	Study   *Study `json:"study,omitempty"`

	// Sources has the Digest of each other file that they were read from, by its path from the black box's directory.
	Sources map[string]string `json:"sources,omitempty"`

	Regs     []string `json:"regs,omitempty"`
	RegFiles Tables   `json:"reg_files,omitempty"` // the rows of each @FILE in Regs

	Names []string `json:"names"`
	X0    Vector   `json:"x0"`              // as given, before any projection
	Lower Vector   `json:"lower,omitempty"` // nil for none
	Upper Vector   `json:"upper,omitempty"`
	Scale Vector   `json:"scale,omitempty"`
	Log   []bool   `json:"log,omitempty"` // nil for none
	Ties  []Tie    `json:"ties,omitempty"`

	Discrete []Discrete `json:"discrete,omitempty"`
}

// Tie keeps one variable at the ratio to another that they start with. Both count
// from 0. The child has no bounds of its own.
type Tie struct {
	Child  int `json:"child"`
	Parent int `json:"parent"`
}

// Budget returns the limit on calls of f.
func (s Settings) Budget() int {
	if s.MaxEvals > 0 {
		return s.MaxEvals
	}
	return s.DefaultBudget()
}

// DefaultBudget is that of a run without MaxEvals.
func (s Settings) DefaultBudget() int { return 300*(s.Adjustable()+1)*s.starts() + 600*(s.width()-1) }

// DefaultWorkers returns as many workers as take a round at once.
func (s Settings) DefaultWorkers() int { return (s.width()-1)/max(s.Box.Batch, 1) + 1 }

// Adjustable counts the variables that are neither fixed nor tied.
func (s Settings) Adjustable() int {
	count := len(s.X0) - len(s.Ties)
	for i := range min(len(s.Lower), len(s.Upper)) {
		if s.Lower[i] == s.Upper[i] {
			count--
		}
	}
	return count
}

func (s Settings) starts() int      { return max(s.Starts, 1) }
func (s Settings) width() int       { return max(s.Parallel, 1) }
func (s Settings) maximizes() bool  { return s.Roles.Maximize != "" }
func (s Settings) isLog(i int) bool { return s.Log != nil && s.Log[i] }

// Objective returns f + h, or f − h for a maximum.
func (s Settings) Objective(f, h float64) float64 {
	if s.maximizes() {
		return f - h
	}
	return f + h
}

// meanObjective goes by the mean of a random f.
func (s Settings) meanObjective(r *solver.Result) float64 {
	if r.Mean != nil && number.Finite(r.Mean.Value) {
		return s.Objective(r.Mean.Value, r.H)
	}
	return s.Objective(r.F, r.H)
}

// Logs returns x as H takes it, with the log10 of the variables that Log marks.
func (s Settings) Logs(x []float64) []float64 {
	x = slices.Clone(x)
	for i := range x {
		if s.isLog(i) {
			x[i] = decade.Log(x[i])
		}
	}
	return x
}

// Validate reports the first setting that is unusable.
func (s Settings) Validate() error {
	p, method, err := s.Problem()
	if err = cmp.Or(err, s.ValidateRoles()); err != nil || len(s.Roles.Constraints) == 0 {
		return err
	}
	p.Roles = constrained
	return p.Validate(method) // of too many variables that can move
}

// Problem puts s in the solver's terms. The black box, its rounding and the
// roles are left for the caller to fill in.
func (s Settings) Problem() (solver.Problem, solver.Settings, error) {
	method, err := s.method()
	if err = cmp.Or(err, s.validateSizes(), method.Validate(len(s.X0))); err != nil {
		return solver.Problem{}, method, err
	}
	h, err := s.H()
	if err == nil {
		err = s.validateDiscrete(h)
	}
	if err != nil {
		return solver.Problem{}, method, err
	}
	p := solver.Problem{H: h, X0: s.X0, Log: s.Log}
	for _, d := range s.Discrete {
		p.Discrete = append(p.Discrete, solver.Discrete(d))
	}
	for _, tie := range s.Ties {
		p.Ties = append(p.Ties, solver.Tie(tie))
	}
	return p, method, nil
}

// H returns the sum of the terms and the bounds.
func (s Settings) H() (*regularizers.Sum, error) {
	return regularizers.Parse(s.Space(s.RegFiles.read), s.Regs...)
}

// Space returns the variables for regularizers.Parse, with read for the terms'
// files. To h, a variable that follows another is fixed at its start.
func (s Settings) Space(read func(path string, on []int) ([][]float64, error)) regularizers.Space {
	space := regularizers.Space{N: len(s.X0), Names: s.Names, X0: s.X0, Lower: s.Lower, Upper: s.Upper, Log: s.Log, ReadFile: read}
	if s.Ties != nil {
		space.Lower, space.Upper = slices.Repeat([]float64{math.Inf(-1)}, space.N), slices.Repeat([]float64{math.Inf(1)}, space.N)
		copy(space.Lower, s.Lower)
		copy(space.Upper, s.Upper)
	}
	for _, tie := range s.Ties {
		space.Lower[tie.Child], space.Upper[tie.Child] = s.X0[tie.Child], s.X0[tie.Child]
	}
	return space
}

// Bounds returns the bounds of each variable in natural units, with those that h,
// which is from H, implies.
func (s Settings) Bounds(h *regularizers.Sum) (lower, upper []float64) {
	lower, upper = h.Bounds()
	for _, bound := range [][]float64{lower, upper} {
		for i, z := range bound {
			switch {
			case !s.isLog(i) || math.IsInf(z, 0):
			case z == decade.Log(s.X0[i]): // a logarithm may lose the last digits
				bound[i] = s.X0[i]
			default:
				bound[i] = decade.Exp(z)
			}
		}
	}
	for _, tie := range s.Ties {
		lower[tie.Child], upper[tie.Child] = math.Inf(-1), math.Inf(1)
	}
	return lower, upper
}

func (s Settings) validateSizes() error {
	switch n := len(s.X0); {
	case n < 1 || n > MaxVariables:
		return fmt.Errorf("there are %d variables, but there must be 1 to %d", n, MaxVariables)
	case len(s.Names) != n:
		return fmt.Errorf("there are %d names for %d variables", len(s.Names), n)
	case s.Log != nil && len(s.Log) != n:
		return fmt.Errorf("log has %d items for %d variables", len(s.Log), n)
	case s.Lower != nil && len(s.Lower) != n || s.Upper != nil && len(s.Upper) != n || s.Scale != nil && len(s.Scale) != n:
		return fmt.Errorf("the bounds and the scale must have an item for each of %d variables", n)
	case slices.ContainsFunc(s.Ties, func(t Tie) bool { return min(t.Child, t.Parent) < 0 || max(t.Child, t.Parent) >= n }):
		return fmt.Errorf("a tie names none of the %d variables", n)
	case !s.Study.suits(n):
		return fmt.Errorf("the study's groups and bounds do not suit %d variables", n)
	case s.Starts < 0 || s.Starts > min(MaxStarts, mostStartValues/n):
		return fmt.Errorf("--starts %d: give 1 to %d", s.Starts, min(MaxStarts, mostStartValues/n))
	case s.Workers < 1 || s.Workers > MaxWorkers:
		return fmt.Errorf("--workers %d: give 1 to %d", s.Workers, MaxWorkers)
	case s.Parallel < 0 || s.Parallel > MaxWorkers:
		return fmt.Errorf("--parallel %d: give 1 to %d", s.Parallel, MaxWorkers)
	case s.Retries < 0:
		return fmt.Errorf("--retries %d: give 0 or more", s.Retries)
	case s.MaxEvals < 0:
		return fmt.Errorf("--max-evals %d: give 1 or more", s.MaxEvals)
	case !(s.MaxSeconds >= 0) || math.IsInf(s.MaxSeconds, 0):
		return errors.New("--max-time: give a positive time, such as 90s or 2h")
	case s.Target != nil && !number.Finite(*s.Target):
		return fmt.Errorf("--target %v: give a finite number", *s.Target)
	}
	for i, v := range s.X0 {
		if math.IsNaN(v) {
			return fmt.Errorf("%s has no start; give each variable one with --var NAME=START, or with --x0", s.Names[i])
		} else if !number.Finite(v) {
			return fmt.Errorf("the start of %s is %v: give a finite number", s.Names[i], v)
		}
	}
	return nil
}
