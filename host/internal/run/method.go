package run

import (
	"fmt"
	"strconv"

	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/tolerance"
	"github.com/zopn/zopn-host/solver"
)

// Superlinear is the Radius that stands for the paper's schedule.
const Superlinear = "superlinear"

func (s Settings) staysAtStart() bool { return s.SlopesOnly && s.MaxEvals == 0 && s.MaxIter == 0 }

// ceiling is the budget against which a start that has spent its share is held. A run
// that stays at its start has none for steps, so that any limit lets it go on.
func (s Settings) ceiling() int {
	if s.staysAtStart() {
		return 0
	}
	return s.Budget()
}

// method returns the solver's settings.
func (s Settings) method() (solver.Settings, error) {
	m := solver.Settings{
		Method: s.Method, Gradient: s.Gradient, Hessian: s.Hessian,
		C1: s.C1, C2: s.C2, Beta: s.Beta, Gamma: s.Gamma, Step: s.Step, Seed: s.Seed,
		Noise: s.Noise, Scale: s.Scale, Increments: s.Study.increments(),
		MaxEvals: s.Budget(), MaxIter: s.MaxIter, Tol: s.Tol, Target: s.Target,
		SlopesOnly: s.staysAtStart(), Parallel: s.Parallel,
	}
	switch s.Radius {
	case "":
	case Superlinear:
		m.Radius = solver.SuperlinearRadius
	default:
		radius, err := strconv.ParseFloat(s.Radius, 64)
		if err != nil || radius <= 0 || !number.Finite(radius) {
			return m, fmt.Errorf("--radius %s: give a positive number, such as 1e-6, or superlinear", s.Radius)
		}
		m.Radius = func(int) float64 { return radius }
	}
	return m, nil
}

// loosestDefaultTol is at least the tolerance of a run that was given none, so a
// --tol that is no lower asks for nothing more.
func (s Settings) loosestDefaultTol() float64 {
	switch {
	case s.Method != "" && s.Method != "zopn":
		return tolerance.Paper
	case s.Roles.Fits():
		return tolerance.Fit(1)
	case s.Roles.Constraints != nil:
		return tolerance.Design
	}
	return tolerance.Default
}

// constrained stands in for roles that need the solver's model of the outputs.
var constrained = solver.Roles{Constraints: []solver.Constraint{{}}}

// OneNumber returns the flag, with its value, under which the solver keeps no
// model of the outputs, and so sees a fit as one number. It is "" if there is none.
func (s Settings) OneNumber() string {
	m, _ := s.method()
	for _, part := range []struct {
		flag  string
		alone solver.Settings
	}{
		{"--method " + s.Method, solver.Settings{Method: m.Method}},
		{"--hessian " + s.Hessian, solver.Settings{Hessian: m.Hessian}},
		{"--radius " + s.Radius, solver.Settings{Radius: m.Radius}},
		{"--gradient " + s.Gradient, solver.Settings{Gradient: m.Gradient}},
	} {
		if (solver.Problem{X0: []float64{0}, Roles: constrained}).Validate(part.alone) != nil {
			return part.flag
		}
	}
	return ""
}

// ValidateRoles refuses the roles that the method cannot serve, whatever the variables.
func (s Settings) ValidateRoles() error {
	var role string
	switch {
	case len(s.Roles.Constraints) > 0:
		role = "--constraint"
	case len(s.Roles.PenaltyGroups) > 0:
		role = "the dataset's regularisation groups"
	case s.Roles.Misfit > 0:
		role = "--misfit"
	default:
		return nil
	}
	if flag := s.OneNumber(); flag != "" {
		return fmt.Errorf("%s cannot be used with %s, for which the default method's model of the outputs is needed; leave out %[1]s", flag, role)
	}
	return nil
}
