package config

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/input/vector"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/phrase"
)

// objectives are the options that say what f is, of which a run takes one.
var objectives = []string{"observed", "minimize", "maximize"}

// ofFit are the options that mean nothing without observations.
var ofFit = []string{"sigma", "loss", "misfit", "forecast"}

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
	table, err := o.readVector(v, finite, vector.Value, vector.Sigma, vector.Weight)
	if err != nil {
		return err
	}
	sigma, weights := table.Beside[vector.Sigma], table.Beside[vector.Weight]
	if err := cmp.Or(checkNames(table.Vector),
		invertible.check(table.Vector, sigma, "a sigma"), nonNegative.check(table.Vector, weights, "a weight")); err != nil {
		return err
	}
	switch {
	case sigma != nil && weights != nil:
		return errors.New("the table has both sigma and weight, which is 1/sigma; remove one of the columns")
	case weights != nil && slices.Max(weights) == 0:
		return errors.New("every weight is 0, so there is nothing to fit")
	case sigma != nil:
		weights = inverses(sigma)
	}
	if table.Names == nil && table.Heading != nil {
		o.warn(v, "the values go to the outputs in order, whatever the comments say; to give names, write a table with the header name,value")
	}
	o.Settings.Roles.Observed = &roles.Observed{Names: table.Names, Values: table.Values, Weights: weights}
	return nil
}

// setSigma comes after setObserved, as its row does.
func (o *Options) setSigma(v value) error {
	data := o.Settings.Roles.Observed
	sigma, err := o.readVector(v, invertible, vector.Sigma)
	if err != nil || data == nil {
		return err
	}
	if data.Weights != nil {
		o.warn(v, "this replaces the sigmas or weights that came with the observations")
	}
	values, m := sigma.Values, len(data.Values)
	switch {
	case sigma.Lone():
	case m == 1 && data.Names == nil && sigma.Names != nil:
		data.Names, data.Values, err = sigma.Names, slices.Repeat(data.Values, len(values)), checkNames(sigma.Vector)
	case m == 1 && data.Names == nil: // One value is observed for all outputs, however many.
	case len(values) != m:
		err = fmt.Errorf("there are %d values for %s; give one for each, or one for all", len(values), phrase.Count(m, "observation"))
	case data.Names != nil:
		values, err = o.valuesFor(sigma, data.Names, "observation")
	case sigma.Names != nil:
		o.warn(v, "the names in the file are not used, since the observations have none; the values go in order")
	}
	data.Weights = inverses(values)
	return err
}

// invertible is the numbers that have a finite, positive inverse.
var invertible = span{1e-300, 1e300, "positive (1e-300 to 1e300)"}

func inverses(values []float64) []float64 {
	out := make([]float64, len(values))
	for i, v := range values {
		out[i] = 1 / v
	}
	return out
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
	return nil
}

// checkMisfit refuses --misfit unless a term is a penalty. At a point without
// any pattern, a penalty is positive, and a constraint is 0 or infinite.
func (o *Options) checkMisfit(s run.Settings) error {
	if o.given["misfit"] == nil || s.Roles.Misfit == 0 || len(s.Roles.PenaltyGroups) > 0 {
		return nil
	}
	x := make([]float64, len(s.X0))
	for i := range x {
		x[i] = math.Sin(float64(i + 1))
	}
	s.Lower, s.Upper, s.Ties = nil, nil, nil
	for _, spec := range s.Regs {
		s.Regs = []string{spec}
		if h, err := s.H(); err == nil && positive.holds(h.Value(x)) {
			return nil
		}
	}
	return fmt.Errorf("%v: there is no penalty to scale; add one, such as --reg l2:1,center=x0 or --reg tv:1", o.given["misfit"][0])
}

func (o *Options) setOutputNames(v value) error {
	b := &o.Settings.Box
	if err := listInto(&b.OutputNames, name)(v); err != nil {
		return err
	}
	if i, _, ok := repeated(b.OutputNames); ok {
		return fmt.Errorf("two outputs are named %q", b.OutputNames[i])
	}
	return nil
}
