package config

import (
	"cmp"
	"strings"

	"github.com/zopn/zopn-host/host/internal/run"
)

// The subproblem of a fit in up to this many variables is never solved iteratively.
const surelyFactorised = 1000

const trustRegion = "a fit or a design takes its steps in a trust region, with no line search"

// warnOfOneNumber tells what a fit loses by another method than the default.
func (o *Options) warnOfOneNumber(s run.Settings) {
	if flag := s.OneNumber(); flag != "" && s.Roles.Fits() {
		o.warnings = append(o.warnings, flag+": the misfit is then minimised as one number, "+
			"which gives no standard errors and usually takes many more evaluations")
	}
}

// warnOfIdle tells of each option that the other settings leave without effect.
// A test holds these rules to what the solver does.
func (o *Options) warnOfIdle(s run.Settings) {
	var (
		method    = cmp.Or(s.Method, methods[0])
		isDefault = method == methods[0]
		fixedStep = strings.HasSuffix(method, "proxgd")
		random    = fixedStep && method != "fd-proxgd"
		hessian   = s.Hessian
	)
	if s.Gradient != "" {
		random = s.Gradient != "forward" && s.Gradient != "central"
	}
	switch {
	case hessian != "":
	case isDefault:
		hessian = "rescaled"
	case fixedStep:
		hessian = "identity"
	case method == "paper":
		hessian = "bfgs"
	}
	unscaled := !isDefault && (hessian == "bfgs" || hessian == "identity")
	modelled := (s.Roles.Fits() || len(s.Roles.Constraints) > 0) && s.OneNumber() == ""
	isExact := func() bool {
		if modelled && len(s.X0) <= surelyFactorised {
			return true
		}
		h, err := s.H()
		return hessian == "identity" || hessian == "rescaled" && err == nil && h.Separable()
	}

	for _, rule := range []struct {
		option string
		idle   bool
		why    string
	}{
		{"c1", fixedStep, method + " has no line search"},
		{"c2", fixedStep, method + " has no line search"},
		{"c2", modelled, trustRegion},
		{"beta", modelled, trustRegion},
		{"step", modelled, trustRegion},
		{"c2", !modelled && isDefault && !random && s.Radius == "", "the slack of " + method + " is the noise of f; see --noise"},
		{"gamma", s.Gamma != 0 && isExact(), "the subproblem is solved exactly for this Hessian and these terms"},
		{"seed", !isDefault && !random && s.Starts <= 1, "there is one start, and " + method + " draws no random directions"},
		{"tol", !isDefault && random, "a random gradient never shows convergence; give --max-evals or --target"},
		{"noise", unscaled, "the steps of " + method + " ignore the noise; see --radius"},
		{"scale", unscaled && s.Starts <= 1, "the steps of " + method + " take all variables to be of size 1"},
		{"feasibility", len(s.Roles.Constraints) == 0, "there is no --constraint"},
	} {
		if given := o.given[rule.option]; rule.idle && given != nil {
			o.warn(given[0], "this has no effect, since "+rule.why)
		}
	}
}
