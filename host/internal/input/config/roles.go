package config

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/input/vector"
	"github.com/zopn/zopn-host/host/internal/run/roles"
)

// objectives are the options that say what f is, of which a run takes one.
var objectives = []string{"observed", "minimize", "maximize"}

// ofFit are the options that mean nothing without observations.
var ofFit = []string{"sigma", "loss", "misfit"}

// loss returns Huber's threshold, or 0 for plain squares.
func loss(s string) (float64, error) {
	if s == "squares" {
		return 0, nil
	}
	threshold, ok := strings.CutPrefix(s, "huber:")
	if !ok {
		return 0, errors.New("write squares, or huber:D, where residuals beyond D times their σ count less, such as huber:2")
	}
	return within(positive)(threshold)
}

var (
	relationSign = regexp.MustCompile(`[<>=≤≥!]+`)
	// A strict inequality has the same infimum as a weak one.
	relations = map[string]string{"<=": "<=", "≤": "<=", "<": "<=", ">=": ">=", "≥": ">=", ">": ">=", "=": "=", "==": "="}
)

func constraint(s string) (c roles.Constraint, err error) {
	sides := relationSign.Split(s, -1)
	c.Names, c.Relation = strings.TrimSpace(sides[0]), relations[relationSign.FindString(s)]
	switch {
	case len(sides) > 2:
		return c, errors.New("a constraint has one limit; give --constraint once for each")
	case c.Names == "" || c.Relation == "":
		return c, errors.New("write 'NAMES <= V', with >= or = if need be, and in quotes, such as 'stress <= 250'")
	}
	if c.Limit, err = within(finite)(sides[1]); err != nil {
		return c, fmt.Errorf("the limit, on the right: %w", err)
	}
	return c, nil
}

func (o *Options) setObserved(v value) error {
	var given *givenVector
	if err := vectorInto(&given, finite)(v); err != nil {
		return err
	}
	o.Settings.Roles.Observed = &roles.Observed{Names: given.Names, Values: given.Values}
	return nil
}

// setSigma comes after setObserved, as its row does.
func (o *Options) setSigma(v value) error {
	data := o.Settings.Roles.Observed
	var sigma *givenVector
	if err := vectorInto(&sigma, positive)(v); err != nil || data == nil {
		return err
	}
	values, m := slices.Clone(sigma.Values), len(data.Values)
	if lone := (vector.Vector{Values: data.Values, Names: data.Names}).Lone(); !lone && !sigma.Lone() && len(values) != m {
		return fmt.Errorf("there are %s for %s; give one for each, or one for all", plural(len(values), "value"), plural(m, "observation"))
	}
	for i, s := range values {
		if values[i] = 1 / s; math.IsInf(values[i], 0) {
			return fmt.Errorf("value %d is %g, which is too small to divide by", i+1, s)
		}
	}
	data.Weights = values
	return nil
}

// checkRoles refuses roles that exclude each other, or that lack another.
func (o *Options) checkRoles() error {
	s := o.Settings
	if named := o.givenOf(objectives); len(named) > 1 {
		return fmt.Errorf("--%s and --%s each say what the objective is; give one, and put a limit on another output with --constraint", named[0], named[1])
	}
	if named := o.givenOf(ofFit); len(named) > 0 && s.Roles.Observed == nil {
		return fmt.Errorf("%v: this option goes with --observed; if the outputs are residuals, add --observed 0", o.given[named[0]][0])
	}
	if misfit := o.given["misfit"]; misfit != nil && len(s.Regs) == 0 && len(s.Roles.PenaltyGroups) == 0 {
		return fmt.Errorf("%v: there is no penalty to scale; add one, such as --reg l2:1,center=x0 or --reg tv:1", misfit[0])
	}
	return nil
}
