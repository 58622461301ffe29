package run

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/internal/textfile"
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

// Digest identifies the text of a file.
func Digest(text string) string { return fmt.Sprintf("sha256:%x", sha256.Sum256([]byte(text))) }

// warnOfEdits tells a resume that the dataset is no longer that of its settings.
func (s *invocation) warnOfEdits() {
	study := s.Settings.Study
	if study == nil {
		return
	}
	edited := slices.DeleteFunc(slices.Sorted(maps.Keys(study.Sources)), func(name string) bool {
		text, _, err := textfile.Read(s.Settings.Box.Path(name))
		return err != nil || Digest(text) == study.Sources[name]
	})
	if len(edited) > 0 {
		s.watch.Log.Warn(fmt.Sprintf("%s has changed, but a resume keeps the dataset as it was; to go on from the best point with the new one, run zopn-host --config %s --x0 %s",
			strings.Join(edited, ", "), proc.Quote(s.Settings.Box.Path(study.File)), proc.Quote("@"+s.path(resultFile))))
	}
}
