package config

import (
	"cmp"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/run"
)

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
		random = !slices.Contains([]string{"forward", "central"}, s.Gradient)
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
	unscaled := !isDefault && (hessian == "bfgs" || hessian == "identity") && !s.Roles.Any()
	isExact := func() bool {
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
		{"c2", isDefault && !random && s.Radius == "", "the slack of " + method + " is the noise of f; see --noise"},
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
