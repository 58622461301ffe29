// Package roles gives the outputs of a black box their meaning: an objective,
// observations to fit, forecasts, and constraints.
//
// A table of observations is matched in steps: its measured columns find their
// series (series.go), the columns that both have give the keys (keys.go), the rows
// find their outputs by those (place.go) or else by name or order (order.go), and
// become residuals (collect.go). All follows from the settings and the first good
// point, so a resume and a report match them again, and alike.
package roles

import (
	"encoding/json"

	"github.com/zopn/zopn-host/internal/key"
)

// Spec is the roles as the user gave them, before the outputs are known. It has
// one objective at most. The JSON names are part of the run folder's format.
type Spec struct {
	Minimize string `json:"minimize,omitempty"`
	Maximize string `json:"maximize,omitempty"`

	// The observations are either a list, or tables that are matched with the outputs.
	Observed *Observed `json:"observed,omitempty"`
	Tables   []Table   `json:"tables,omitempty"`
	// These say how to read the tables, as the flags of their names do.
	Columns   texts     `json:"observed_column,omitempty"`
	Keys      []string  `json:"keys,omitempty"`
	DateOrder key.Order `json:"date_order,omitempty"`
	Missing   []string  `json:"missing,omitempty"`
	Period    string    `json:"period,omitempty"`
	Validate  string    `json:"validate,omitempty"`

	Sigma     *Sigma    `json:"sigma,omitempty"` // in place of the observations' own
	Transform Transform `json:"transform,omitzero"`

	Priors []Prior `json:"priors,omitempty"`
	// PenaltyGroups are the groups of observations and priors that are part of h.
	PenaltyGroups []string `json:"penalty_groups,omitempty"`
	Huber         float64  `json:"huber,omitempty"`
	Misfit        float64  `json:"misfit,omitempty"`
	// Forecasts are the NAMES of outputs that are not fitted, and whose errors are wanted.
	Forecasts []string `json:"forecasts,omitempty"`
	// FitsForecasts has them keep their weights all the same.
	FitsForecasts bool `json:"fits_forecasts,omitempty"`
	// OneRun allows all weights to be 0, since only the outputs at the start are wanted.
	OneRun bool `json:"-"`
	// Held counts the variables that are fixed or tied, and so have no slopes.
	Held int `json:"-"`

	Constraints []Constraint `json:"constraints,omitempty"`
	Feasibility float64      `json:"feasibility,omitempty"`
	Strict      bool         `json:"strict,omitempty"` // --feasibility 0
}

// texts are the values of a flag that format 3 stored as one string.
type texts []string

func (t *texts) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		data = []byte("[" + string(data) + "]")
	}
	return json.Unmarshal(data, (*[]string)(t))
}

// Any reports whether some output has a role.
func (s Spec) Any() bool {
	return s.Minimize != "" || s.Maximize != "" || s.Fits() || len(s.Constraints) > 0
}

// Fits reports whether the objective is a misfit.
func (s Spec) Fits() bool { return s.Observes() || len(s.Priors) > 0 }

// Observes reports whether there are observations of outputs.
func (s Spec) Observes() bool { return s.Observed != nil || s.Tables != nil }

// Sigma is a σ for each row, or one for all, or else a floor and a share of each observation.
type Sigma struct {
	Values []float64 `json:"values,omitempty"`
	Share  float64   `json:"share,omitempty"`
	// Series has a Sigma for each heading, in place of both.
	Series map[string]*Sigma `json:"series,omitempty"`
}

// Observed is the data of a fit. A list of one item stands for all observations.
type Observed struct {
	Names     []string  `json:"names,omitempty"` // nil: the outputs without another role, in order
	Values    []float64 `json:"values"`
	Weights   []float64 `json:"weights,omitempty"` // 1/σ, which may be 0; nil means 1
	Groups    []string  `json:"groups,omitempty"`
	Relations []string  `json:"relations,omitempty"` // "<=" or ">=" for a one-sided residual, else "="
}

// Prior is an observation of Σ Factors[j]·x[Variables[j]], which needs no run of
// the model. A variable under --log enters as its log10. Variables count from 0.
type Prior struct {
	Name      string    `json:"name"`
	Group     string    `json:"group,omitempty"`
	Variables []int     `json:"variables"`
	Factors   []float64 `json:"factors"`
	Value     float64   `json:"value"`
	Weight    float64   `json:"weight"`
	Relation  string    `json:"relation,omitempty"`
}

// Constraint is a limit on the outputs that Names selects: one name, a range
// FIRST..LAST, or a pattern.
type Constraint struct {
	Names    string  `json:"names"`
	Relation string  `json:"relation"` // "<=", ">=" or "="
	Limit    float64 `json:"limit"`
}
