package roles

import (
	"errors"
	"fmt"
	"slices"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/internal/names"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/solver"
)

const (
	maxJacobian = 100_000_000 // entries, which take 800 MB
	namesShown  = 8           // in a message
)

var (
	relations = map[string]solver.Relation{"": solver.Equal, "=": solver.Equal, "<=": solver.AtMost, ">=": solver.AtLeast}
	symbols   = map[solver.Relation]string{solver.Equal: "=", solver.AtMost: "<=", solver.AtLeast: ">="}
)

// Binding is a Spec applied to the outputs of one black box.
type Binding struct {
	// Roles are for the solver. They count the priors and what is transformed as further
	// outputs, after those of the box, so they go with the Simulator of this Binding.
	Roles solver.Roles
	// Used lists the outputs of the box that a point needs, in rising order: all with a role but forecasts.
	Used []int

	// Keyed are the series whose rows go by a key, and Notes tell how they were matched.
	Keyed []shape.Keyed
	Notes []Note

	spec           Spec
	outputs        []string       // their names
	given          int            // those of them that the box gives; the rest are interpolated
	added          map[string]int // the places of the rest
	columns        []blackbox.Column
	rows           []Residual  // with nothing simulated yet
	transformed    []*Residual // those that the solver sees as further outputs
	keyedForecasts []string    // which wait for the tables to be matched
	unobserved     int         // cells
	ranged         bool        // whether a table has had --period or --validate applied
	variables      []string
	log            []bool
}

// Bind gives roles to the outputs of this shape, and settles it, for a problem with these
// variables. log is solver.Problem.Log. Without any role in s, f is minimised.
func Bind(s Spec, outputs *shape.Shape, variables []string, log []bool) (*Binding, error) {
	n := len(variables)
	b := &Binding{
		spec: s, outputs: slices.Clip(outputs.Given()), given: len(outputs.Given()), added: map[string]int{}, columns: outputs.Columns,
		variables: variables, log: log, Roles: solver.Roles{Huber: s.Huber, Misfit: s.Misfit},
	}
	for _, step := range []func() error{b.bindConstraints, b.bindObjective, b.bindForecasts, b.bindObservations} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	for _, p := range s.Priors {
		if len(p.Factors) != len(p.Variables) || slices.ContainsFunc(p.Variables, func(i int) bool { return i < 0 || i >= n }) {
			return nil, fmt.Errorf("the prior %s does not suit a problem of %s", p.Name, phrase.Count(n, "variable"))
		}
	}
	b.Used = b.used()
	if m, n := len(b.Used)+len(s.Priors), n-s.Held; int64(m)*int64(n) > maxJacobian {
		return nil, fmt.Errorf("%d outputs with a role and %d variables make a Jacobian of %d entries, and the limit is %d; "+
			"use fewer of either, or let the black box add up its misfit and give that as f", m, n, int64(m)*int64(n), maxJacobian)
	}
	if err := outputs.Settle(b.outputs[b.given:], b.mayNeed); err != nil {
		return nil, err
	}
	return b, nil
}

// Hold has a keeper give the outputs that the roles need, and fail a point without them.
func (b *Binding) Hold(k *shape.Keeper) {
	k.Use(b.Used)
	k.Follow(b.Keyed)
}

func (b *Binding) used() (outputs []int) {
	if o := b.Roles.Objective; o != nil {
		outputs = append(outputs, o.Output)
	}
	for _, c := range b.Roles.Constraints {
		outputs = append(outputs, c.Output)
	}
	for i := range b.rows {
		if row := &b.rows[i]; row.Weight > 0 && !row.Prior {
			outputs = append(outputs, row.output)
		}
	}
	slices.Sort(outputs)
	return slices.Compact(outputs)
}

// f returns the output that is f, or -1. A lone output is f, whatever its name.
func (b *Binding) f() int {
	if b.given == 1 {
		return 0
	}
	return slices.Index(b.outputs[:b.given], "f")
}

// match returns the outputs that NAMES selects, of which there is at least one.
func (b *Binding) match(pattern string) ([]int, error) {
	if f := b.f(); pattern == "f" && f >= 0 {
		return []int{f}, nil
	}
	return names.Select(pattern, b.outputs, "output")
}

func (b *Binding) bindConstraints() error {
	for _, c := range b.spec.Constraints {
		outputs, err := b.match(c.Names)
		if err != nil && slices.Contains(b.variables, c.Names) {
			err = fmt.Errorf("%s is a variable, not an output; bound it with --var %[1]s=START:LOWER:UPPER", c.Names)
		}
		relation, known := relations[c.Relation]
		if !known {
			err = errors.New("the relation must be <=, >= or =")
		}
		if err != nil {
			return fmt.Errorf("--constraint '%s %s %g': %w", c.Names, c.Relation, c.Limit, err)
		}
		for _, k := range outputs {
			b.Roles.Constraints = append(b.Roles.Constraints, solver.Constraint{
				Name: b.outputs[k], Output: k, Relation: relation, Limit: c.Limit, Tolerance: b.spec.Feasibility, Strict: b.spec.Strict,
			})
		}
	}
	return nil
}

func (b *Binding) bindObjective() error {
	s := b.spec
	flag, name := "--minimize", s.Minimize
	if s.Maximize != "" {
		flag, name = "--maximize", s.Maximize
	}
	switch {
	case name != "":
		outputs, err := b.match(name)
		if err != nil {
			return fmt.Errorf("%s %s: %w", flag, name, err)
		}
		if len(outputs) > 1 {
			return fmt.Errorf("%s %s: that is %d outputs, and a run has one objective; name one of them", flag, name, len(outputs))
		}
		b.Roles.Objective = &solver.Objective{Output: outputs[0], Maximize: s.Maximize != ""}
	case !s.Fits() && b.f() >= 0:
		b.Roles.Objective = &solver.Objective{Output: b.f()}
	}
	return nil
}
