package run

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/solver"
)

// Superlinear is the Radius that stands for the paper's schedule.
const Superlinear = "superlinear"

// method returns the solver's settings.
func (s Settings) method() (solver.Settings, error) {
	m := solver.Settings{
		Method: s.Method, Gradient: s.Gradient, Hessian: s.Hessian,
		C1: s.C1, C2: s.C2, Beta: s.Beta, Gamma: s.Gamma, Step: s.Step, Seed: s.Seed,
		Noise: s.Noise, Scale: s.Scale,
		MaxEvals: s.Budget(), MaxIter: s.MaxIter, Tol: s.Tol, Target: s.Target,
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
		return 1e-6
	case s.Roles.Fits():
		return 1e-7
	case s.Roles.Constraints != nil:
		return 1e-8
	}
	return 1e-10
}

// RandomGradient reports whether --gradient asks for random directions.
func (s Settings) RandomGradient() bool {
	return !slices.Contains([]string{"", "forward", "central"}, s.Gradient)
}

// OneNumber returns the flag, with its value, under which the solver keeps no
// model of the outputs, and so sees a fit as one number. It is "" if there is none.
func (s Settings) OneNumber() string {
	switch {
	case s.Method != "" && s.Method != "zopn":
		return "--method " + s.Method
	case s.Hessian != "" && s.Hessian != "rescaled":
		return "--hessian " + s.Hessian
	case s.Radius != "":
		return "--radius " + s.Radius
	case s.RandomGradient():
		return "--gradient " + s.Gradient
	}
	return ""
}

// validateRoles refuses the roles that the method cannot serve. The solver would
// too, but it learns of them only after the first evaluation.
func (s Settings) validateRoles() error {
	var role string
	switch {
	case s.OneNumber() == "":
		return nil
	case len(s.Roles.Constraints) > 0:
		role = "--constraint"
	case len(s.Roles.PenaltyGroups) > 0:
		role = "the dataset's regularisation groups"
	case s.Roles.Misfit > 0:
		role = "--misfit"
	default:
		return nil
	}
	return fmt.Errorf("%s cannot be used with %s, for which the default method's model of the outputs is needed; leave out %[1]s", s.OneNumber(), role)
}
