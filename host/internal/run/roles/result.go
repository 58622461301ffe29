package roles

import (
	"cmp"
	"math"
	"slices"

	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/solver"
)

// Result is what the roles add to the result of a run. Embedded in a struct,
// it adds just the JSON fields that apply.
type Result struct {
	Outputs     number.Nullables `json:"outputs,omitempty"` // what the box gave at x; nil if x has no value
	OutputNames []string         `json:"output_names,omitempty"`
	Minimized   string           `json:"minimized,omitempty"` // the output that is the objective,
	Maximized   string           `json:"maximized,omitempty"` // under one of these two

	*Fit    // nil without observations
	*Design // nil without constraints

	// Residuals are the observations in their order, those of weight 0 included, and
	// then the priors. They are nil unless this is a fit with outputs.
	Residuals []Residual `json:"-"`

	binding *Binding
}

// Logged reports whether the run has solved for the logarithm of a variable.
func (r *Result) Logged(variable int) bool { return r.binding.log != nil && r.binding.log[variable] }

// Fit is solver.Fit as it is stored.
type Fit struct {
	StandardErrors   number.Nullables   `json:"standard_errors"`
	ReducedChiSquare number.Nullable    `json:"reduced_chi_square"` // NaN if the run did not come to judge the fit
	DegreesOfFreedom int                `json:"degrees_of_freedom"`
	Correlation      []number.Nullables `json:"correlation,omitempty"`
	Sensitivities    number.Nullables   `json:"sensitivities,omitempty"` // nil if the run ended before it had a Jacobian
	Undetermined     [][]int            `json:"undetermined,omitempty"`
	RegFactor        *number.Nullable   `json:"reg_factor,omitempty"`
	PriorValues      number.Nullables   `json:"prior_values,omitempty"`    // of Spec.Priors at x
	Withheld         string             `json:"errors_withheld,omitempty"` // why there are no standard errors
	Imprecise        []int              `json:"imprecise,omitempty"`
	FreeCorrelation  []number.Nullables `json:"free_correlation,omitempty"`
	Free             []int              `json:"free,omitempty"`

	Narrowing       number.Nullables `json:"narrowing,omitempty"` // nil unless some variable has one
	BoundsAsPrior   bool             `json:"bounds_as_prior,omitempty"`
	Forecasts       []Forecast       `json:"forecasts,omitempty"`
	Scores          []Score          `json:"scores,omitempty"`
	Autocorrelation number.Nullable  `json:"residual_autocorrelation"`
	Neighbours      int              `json:"-"`                      // the pairs of residuals that it rests on
	Unobserved      int              `json:"not_observed,omitempty"` // cells
}

// Design is the state of the constraints at x.
type Design struct {
	Violation   number.Nullable `json:"violation"`
	Constraints []Limit         `json:"constraints"`
}

// Limit is the state of a constraint on one output.
type Limit struct {
	Name        string          `json:"name"`
	Relation    string          `json:"relation"`
	Limit       float64         `json:"limit"`
	Value       number.Nullable `json:"value"`
	Met         bool            `json:"met"` // within its tolerance
	Active      bool            `json:"active"`
	Sensitivity number.Nullable `json:"sensitivity"`
	Tolerance   float64         `json:"tolerance,omitempty"` // 0 for a strict limit, or if it is not known
}

// Margin is how far the value is inside the limit, and negative if it is beyond.
func (l Limit) Margin() float64 { return margin(float64(l.Value), relations[l.Relation], l.Limit) }

func margin(value float64, relation solver.Relation, limit float64) float64 {
	switch relation {
	case solver.AtMost:
		return limit - value
	case solver.AtLeast:
		return value - limit
	}
	return 0 - math.Abs(value-limit) // 0 − 0 is not −0
}

// Result describes what the solver found. For a point that is only recorded,
// X, Outputs and Rank are enough; Outputs may have the priors or not.
func (b *Binding) Result(found solver.Result) *Result {
	r := &Result{OutputNames: b.outputs, binding: b}
	if len(found.Outputs) >= len(b.outputs) {
		r.Outputs = found.Outputs[:len(b.outputs):len(b.outputs)]
	}
	if o := b.Roles.Objective; o != nil && o.Maximize {
		r.Maximized = b.outputs[o.Output]
	} else if o != nil {
		r.Minimized = b.outputs[o.Output]
	}
	if b.spec.Fits() {
		r.Fit = b.fit(found)
		if r.Outputs != nil {
			r.Residuals = b.residuals(r)
		}
		panels := r.Panels()
		lag1, pairs := autocorrelation(panels)
		r.Scores, r.Autocorrelation, r.Neighbours = scores(panels), number.Nullable(lag1), pairs
	}
	if len(b.Roles.Constraints) > 0 {
		r.Design = b.design(found, r.Outputs)
	}
	return r
}

func (b *Binding) fit(found solver.Result) *Fit {
	fit := &Fit{ReducedChiSquare: number.Nullable(math.NaN()), Forecasts: b.forecasts(found), Unobserved: b.unobserved}
	if len(b.spec.Priors) > 0 {
		fit.PriorValues = b.priors(found.X)
	}
	if f := found.Fit; f != nil {
		fit.StandardErrors, fit.Sensitivities, fit.Undetermined = f.StandardErrors, f.Sensitivities, f.Undetermined
		fit.ReducedChiSquare, fit.DegreesOfFreedom = number.Nullable(f.ReducedChiSquare), f.DegreesOfFreedom
		for _, row := range f.Correlation {
			fit.Correlation = append(fit.Correlation, row)
		}
		for _, row := range f.FreeCorrelation {
			fit.FreeCorrelation = append(fit.FreeCorrelation, row)
		}
		fit.Withheld, fit.Imprecise, fit.Free, fit.BoundsAsPrior = f.Withheld, f.Imprecise, f.Free, f.BoundsAsPrior
		if slices.ContainsFunc(f.Narrowing, number.Finite) {
			fit.Narrowing = f.Narrowing
		}
		if b.spec.Misfit > 0 {
			fit.RegFactor = new(number.Nullable(f.RegFactor))
		}
	}
	if fit.StandardErrors == nil {
		fit.StandardErrors = slices.Repeat(number.Nullables{math.NaN()}, len(found.X))
	}
	return fit
}

func (b *Binding) design(found solver.Result, y []float64) *Design {
	d := &Design{Constraints: make([]Limit, len(b.Roles.Constraints))}
	for j, c := range b.Roles.Constraints {
		value := math.NaN()
		if y != nil {
			value = y[c.Output]
		}
		beyond := 0 - margin(value, c.Relation, c.Limit)
		state := solver.ConstraintState{Sensitivity: math.NaN()}
		if len(found.Constraints) == len(d.Constraints) {
			state = found.Constraints[j]
		} else if y != nil {
			// Only the solver knows the noise and the typical sizes, but its rank says whether all are met.
			const defaultTolerance = 1e-6
			state.Met = found.Rank.Infeasibility == 0 || beyond <= cmp.Or(c.Tolerance, defaultTolerance*math.Abs(c.Limit))
		}
		d.Violation = max(d.Violation, number.Nullable(beyond))
		d.Constraints[j] = Limit{
			Name: c.Name, Relation: symbols[c.Relation], Limit: c.Limit,
			Value: number.Nullable(value), Met: state.Met, Tolerance: state.Tolerance, Active: state.Active, Sensitivity: number.Nullable(state.Sensitivity),
		}
	}
	return d
}
