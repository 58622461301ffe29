package config

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/roles"
)

// objectives are the options that say what f is, of which a run takes one.
var objectives = []string{"observed", "minimize", "maximize"}

// ofFit are the options that mean nothing without observations.
var ofFit = append([]string{"missing", "sigma", "transform", "loss", "misfit", "forecast"}, ofTables...)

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

// addConstraint reads one limit, or a range. They replace those of a dataset.
func (o *Options) addConstraint(v value) error {
	r := &o.Settings.Roles
	if v.first {
		r.Constraints = nil
	}
	sides, signs := relationSign.Split(v.text, -1), relationSign.FindAllString(v.text, -1)
	if len(signs) != 2 {
		c, err := constraint(v.text)
		r.Constraints = append(r.Constraints, c)
		return err
	}
	right, err := constraint(sides[1] + signs[1] + sides[2])
	left := roles.Constraint{Names: right.Names, Relation: map[string]string{"<=": ">=", ">=": "<="}[relations[signs[0]]]}
	if err != nil {
		return err
	}
	if left.Relation == "" || relations[signs[0]] != right.Relation {
		return errors.New("write a range as 'LOW <= NAMES <= HIGH'")
	}
	if left.Limit, err = within(finite)(sides[0]); err != nil {
		return fmt.Errorf("the limit on the left: %w", err)
	}
	if left.Limit != right.Limit && left.Limit < right.Limit != (right.Relation == "<=") {
		return errors.New("no value lies in this range; swap its limits")
	}
	r.Constraints = append(r.Constraints, left, right)
	return nil
}

func constraint(s string) (c roles.Constraint, err error) {
	sides := relationSign.Split(s, -1)
	c.Names, c.Relation = strings.TrimSpace(sides[0]), relations[relationSign.FindString(s)]
	if len(sides) > 2 || c.Names == "" || c.Relation == "" {
		return c, errors.New("write 'NAMES <= V', with >= or = if need be, or 'LOW <= NAMES <= HIGH', and in quotes, such as 'stress <= 250'")
	}
	if c.Limit, err = within(finite)(sides[1]); err != nil {
		return c, fmt.Errorf("the limit, on the right: %w", err)
	}
	return c, nil
}

// checkRoles refuses roles that exclude each other, or that lack another.
func (o *Options) checkRoles() error {
	if named := o.givenOf(objectives); len(named) > 1 {
		return fmt.Errorf("--%s and --%s each say what the objective is; give one, and put a limit on another output with --constraint", named[0], named[1])
	}
	return o.checkObserved()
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

func (o *Options) setFeasibility(v value) (err error) {
	r := &o.Settings.Roles
	r.Feasibility, err = within(nonNegative)(v.text)
	r.Strict = r.Feasibility == 0
	return err
}

// feasibility is the value of that option. Only one that was given is 0.
func (o *Options) feasibility() *float64 {
	if r := &o.Settings.Roles; r.Strict || r.Feasibility > 0 {
		return &r.Feasibility
	}
	return nil
}
