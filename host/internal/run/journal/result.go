package journal

import (
	"errors"
	"slices"

	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/solver"
)

// details is the JSON part of a result record. It has types of its own, so that
// no change of the solver's changes the format.
type details struct {
	Stop
	Mean        *mean        `json:"mean,omitempty"`
	Fit         *fit         `json:"fit,omitempty"`
	Constraints []constraint `json:"constraints,omitempty"`

	Alternatives []alternative `json:"alternatives,omitempty"`
}

type alternative struct {
	X             []float64 `json:"x"`
	F             float64   `json:"f"`
	H             float64   `json:"h"`
	Infeasibility float64   `json:"infeasibility"`
	Merit         float64   `json:"merit"`
}

type mean struct {
	Value number.Nullable `json:"value"`
	Error number.Nullable `json:"error"`
}

type fit struct {
	StandardErrors   number.Nullables   `json:"standard_errors,omitempty"`
	Correlation      []number.Nullables `json:"correlation,omitempty"`
	Sensitivities    number.Nullables   `json:"sensitivities,omitempty"`
	Undetermined     [][]int            `json:"undetermined,omitempty"`
	DegreesOfFreedom int                `json:"degrees_of_freedom"`
	ReducedChiSquare number.Nullable    `json:"reduced_chi_square"`
	RegFactor        number.Nullable    `json:"reg_factor"`

	Withheld      string             `json:"errors_withheld,omitempty"`
	Imprecise     []int              `json:"imprecise,omitempty"`
	Jacobian      []number.Nullables `json:"jacobian,omitempty"`
	Narrowing     number.Nullables   `json:"narrowing,omitempty"`
	Forecasts     []forecast         `json:"forecasts,omitempty"`
	BoundsAsPrior bool               `json:"bounds_as_prior,omitempty"`

	FreeCorrelation []number.Nullables `json:"free_correlation,omitempty"`
	Free            []int              `json:"free,omitempty"`
}

type forecast struct {
	Value         number.Nullable `json:"value"`
	StandardError number.Nullable `json:"standard_error"`
	PriorError    number.Nullable `json:"prior_error"`
}

// matrix converts rows, of which an empty one stays nil.
func matrix[To, From ~[]float64](rows []From) (converted []To) {
	for _, row := range rows {
		if converted = append(converted, nil); len(row) > 0 {
			converted[len(converted)-1] = To(row)
		}
	}
	return converted
}

type constraint struct {
	Value       number.Nullable `json:"value"`
	Met         bool            `json:"met"`
	Active      bool            `json:"active"`
	Tolerance   number.Nullable `json:"tolerance,omitempty"`
	Sensitivity number.Nullable `json:"sensitivity"`
}

// found adds the fields of a result. Its X is the base, and its counts follow
// from the records before it.
func (l *lines) found(r solver.Result, stop Stop) {
	l.float(r.F)
	l.float(r.H)
	l.standing(r.Rank, r.Violation, r.Outputs)
	d := details{Stop: stop}
	if m := r.Mean; m != nil {
		d.Mean = &mean{number.Nullable(m.Value), number.Nullable(m.Error)}
	}
	if f := r.Fit; f != nil {
		d.Fit = &fit{
			StandardErrors: f.StandardErrors, Sensitivities: f.Sensitivities, Undetermined: f.Undetermined,
			DegreesOfFreedom: f.DegreesOfFreedom, ReducedChiSquare: number.Nullable(f.ReducedChiSquare), RegFactor: number.Nullable(f.RegFactor),
			Correlation: matrix[number.Nullables](f.Correlation), Jacobian: matrix[number.Nullables](f.Jacobian),
			Withheld: f.Withheld, Imprecise: f.Imprecise, Narrowing: f.Narrowing, BoundsAsPrior: f.BoundsAsPrior,
			FreeCorrelation: matrix[number.Nullables](f.FreeCorrelation), Free: f.Free,
		}
		for _, c := range f.Forecasts {
			d.Fit.Forecasts = append(d.Fit.Forecasts, forecast{number.Nullable(c.Value), number.Nullable(c.StandardError), number.Nullable(c.PriorError)})
		}
	}
	for _, c := range r.Constraints {
		d.Constraints = append(d.Constraints, constraint{number.Nullable(c.Value), c.Met, c.Active, number.Nullable(c.Tolerance), number.Nullable(c.Sensitivity)})
	}
	for _, a := range r.Alternatives {
		d.Alternatives = append(d.Alternatives, alternative{a.X, a.F, a.H, a.Rank.Infeasibility, a.Rank.Merit})
	}
	l.json(d)
}

// found reads a result with n variables.
func (f *fields) found(n int) (solver.Result, Stop) {
	r := solver.Result{F: f.float(), H: f.float()}
	r.Rank, r.Violation, r.Outputs = f.standing()
	var d details
	f.json(&d)
	r.Status, r.Message = d.Status, d.Message
	if m := d.Mean; m != nil {
		r.Mean = &solver.Mean{Value: float64(m.Value), Error: float64(m.Error)}
	}
	if t := d.Fit; t != nil {
		r.Fit = &solver.Fit{
			StandardErrors: t.StandardErrors, Sensitivities: t.Sensitivities, Undetermined: t.Undetermined,
			DegreesOfFreedom: t.DegreesOfFreedom, ReducedChiSquare: float64(t.ReducedChiSquare), RegFactor: float64(t.RegFactor),
			Correlation: matrix[[]float64](t.Correlation), Jacobian: matrix[[]float64](t.Jacobian),
			Withheld: t.Withheld, Imprecise: t.Imprecise, Narrowing: t.Narrowing, BoundsAsPrior: t.BoundsAsPrior,
			FreeCorrelation: matrix[[]float64](t.FreeCorrelation), Free: t.Free,
		}
		for _, c := range t.Forecasts {
			r.Fit.Forecasts = append(r.Fit.Forecasts, solver.Forecast{Value: float64(c.Value), StandardError: float64(c.StandardError), PriorError: float64(c.PriorError)})
		}
		if f.err == nil && !t.suits(n) {
			f.err = errors.New("its fit is of another number of variables")
		}
	}
	for _, c := range d.Constraints {
		r.Constraints = append(r.Constraints, solver.ConstraintState{
			Value: float64(c.Value), Met: c.Met, Active: c.Active, Tolerance: float64(c.Tolerance), Sensitivity: float64(c.Sensitivity),
		})
	}
	for _, a := range d.Alternatives {
		r.Alternatives = append(r.Alternatives, solver.Alternative{X: a.X, F: a.F, H: a.H, Rank: solver.Rank{Infeasibility: a.Infeasibility, Merit: a.Merit}})
		if f.err == nil && len(a.X) != n {
			f.err = errors.New("an alternative is of another number of variables")
		}
	}
	return r, d.Stop
}

func (t *fit) suits(n int) bool {
	odd := func(length int) bool { return length != 0 && length != n }
	return !odd(len(t.StandardErrors)) && !odd(len(t.Sensitivities)) && !odd(len(t.Correlation)) && !odd(len(t.Jacobian)) && !odd(len(t.Narrowing)) &&
		!slices.ContainsFunc(t.Correlation, func(row number.Nullables) bool { return len(row) != n }) &&
		!slices.ContainsFunc(slices.Concat(slices.Concat(t.Undetermined...), t.Imprecise, t.Free), func(i int) bool { return i < 0 || i >= n })
}
