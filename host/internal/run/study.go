package run

import (
	"slices"
	"strings"

	"github.com/zopn/zopn-host/solver"
)

// Study is what a PEST dataset says beyond the problem. The JSON names are part of
// the folder's format.
type Study struct {
	// File is the control file. Sources has the Digest of that and of its tables.
	// Their paths count from the black box's folder.
	File    string            `json:"file"`
	Sources map[string]string `json:"sources"`

	Groups []ParameterGroup `json:"groups"`
	// For each parameter: its index in Groups, PARCHGLIM, its bounds even if it is
	// fixed or tied, and SCALE and OFFSET even if a flag names another black box.
	GroupOf []int    `json:"group_of"`
	Limits  []string `json:"limits"`
	Lower   Vector   `json:"lower"`
	Upper   Vector   `json:"upper"`
	Scale   Vector   `json:"scale"`
	Offset  Vector   `json:"offset"`

	// PESTMODE, and lines of a classic control file: those between the counts and
	// the groups, those on the model, and those after the priors.
	Mode    string   `json:"mode"`
	Control []string `json:"control"`
	Model   []string `json:"model"`
	Options []string `json:"options,omitempty"`
}

// ParameterGroup has the first step of a difference for its parameters: the larger
// of Absolute and Relative·|x|.
type ParameterGroup struct {
	Name     string  `json:"name"`
	Absolute float64 `json:"absolute,omitempty"`
	Relative float64 `json:"relative,omitempty"`
	Line     string  `json:"line,omitempty"` // as the control file has it, after the name
}

// suits reports whether the study, if there is one, is of n parameters.
func (t *Study) suits(n int) bool {
	return t == nil || len(t.GroupOf) == n && len(t.Limits) == n && len(t.Lower) == n && len(t.Upper) == n && len(t.Scale) == n && len(t.Offset) == n &&
		!slices.ContainsFunc(t.GroupOf, func(g int) bool { return g < 0 || g >= len(t.Groups) })
}

// increments returns the step of each parameter's group, or nil without a study.
func (t *Study) increments() (steps []solver.Increment) {
	if t == nil {
		return nil
	}
	for _, g := range t.GroupOf {
		steps = append(steps, solver.Increment{Absolute: t.Groups[g].Absolute, Relative: t.Groups[g].Relative})
	}
	return steps
}

// RelationOf returns the relation that PEST++ reads from the name of a group of observations.
func RelationOf(group string) string {
	begins := func(prefix string) bool { return strings.HasPrefix(group, prefix) }
	switch {
	case begins("l_"), begins("less"), begins(">@"):
		return "<="
	case begins("g_"), begins("greater"), begins("<@"):
		return ">="
	}
	return "="
}
