package explain

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mathext"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/solver"
)

const (
	// A misfit is unlikely if chance gives one so large, or so small, less often than this.
	unlikely = 0.01
	// At this correlation, knowing one variable would cut the other's error sevenfold.
	tangled = 0.99
	// Data cannot give more. Such a pair moves as one because a tie, a term or a constraint has it so.
	locked = 1 - 1e-13

	mostNames = 6 // in a sentence
	mostAlike = 3 // sentences of one kind
)

// Fit is the result of a fit, with what it takes to judge it.
type Fit struct {
	*roles.Fit
	Residuals []roles.Residual

	observations int // that are part of f
	tied         map[int]bool
	result       run.Result
	spec         roles.Spec
}

// newFit returns nil unless r is a fit that has outputs. spec is that of the run.
func newFit(r run.Result, spec roles.Spec) *Fit {
	if r.Roles == nil || r.Roles.Residuals == nil {
		return nil
	}
	rows := r.Roles.Residuals
	f := &Fit{Fit: r.Roles.Fit, Residuals: rows, tied: map[int]bool{}, result: r, spec: spec}
	for _, tie := range r.Ties {
		f.tied[tie.Child] = true
	}
	for _, row := range rows {
		if row.Counts() {
			f.observations++
		}
	}
	return f
}

// judged reports whether the run came far enough to have standard errors.
func (f *Fit) judged() bool {
	return f.Sensitivities != nil && f.Withheld == "" && len(f.StandardErrors) == len(f.result.X)
}

// Notes returns sentences on how well the model fits and how far x can be trusted.
func (f *Fit) Notes() []string {
	if !f.judged() {
		return append([]string{"There are no standard errors, since " + f.whyNotJudged() + "."}, f.onForecasts()...)
	}
	notes := slices.Concat(f.onMisfit(), f.onPenalty(), f.onAutocorrelation(), f.onOutliers(), f.onUndetermined(), f.onCorrelations(), f.onLargeErrors(), f.onLogarithms(), f.onDiscrete(), f.onForecasts())
	if !atMinimum(f.result.Status) {
		notes = append(notes, "This point is not shown to be the best fit, so take its standard errors as rough.")
	}
	return notes
}

func (f *Fit) whyNotJudged() string {
	switch r := f.result; {
	case r.OneNumber != "":
		return "with " + r.OneNumber + " the misfit is minimised as one number"
	case r.Mean != nil && math.IsNaN(float64(f.ReducedChiSquare)):
		return "the outputs are so random that the misfit was averaged as one number"
	case f.Withheld != "":
		return f.Withheld
	case r.Status == solver.Infeasible:
		return "the point is not feasible"
	case atMinimum(r.Status):
		return "no variable is free, or too many are"
	}
	return "the run ended before it had measured how the outputs respond to each variable"
}

func (f *Fit) onMisfit() []string {
	dof, s := float64(f.DegreesOfFreedom), math.Sqrt(float64(f.ReducedChiSquare))
	var note string
	switch {
	case dof <= 0:
		note = "There are no more observations than free variables, so a small misfit proves nothing, and the standard errors take each σ as given."
	case f.spec.Misfit > 0 || !(f.result.F >= 0):
		return nil // The misfit was chosen, and so tests nothing.
	case s == 0:
		note = "The fit is exact, so the standard errors, which go by the residuals, are 0."
	case !slices.ContainsFunc(f.Residuals, func(r roles.Residual) bool { return r.Sigma > 0 }):
		note = fmt.Sprintf("No σ was given, so the standard errors rest on the scatter of the residuals, which is %.3g.", s)
		if name := f.spec.Transform.Name; name != "" {
			note = fmt.Sprintf("%s after the %s.", strings.TrimSuffix(note, "."), Name(name))
		}
	case mathext.GammaIncRegComp(dof/2, f.result.F/2) < unlikely:
		note = fmt.Sprintf("The residuals are %.3g times as large as σ says: the model misses something, or σ is too small. "+
			"The standard errors go by the residuals.", s)
	case mathext.GammaIncReg(dof/2, f.result.F/2) < unlikely:
		note = fmt.Sprintf("The residuals are only %.2g times as large as σ says. "+
			"The standard errors go by the residuals; if you trust σ, divide them by that.", s)
	case f.correlated():
		note = "The residuals are about as large as σ says."
	default:
		note = "The residuals are about as large as σ says, which is what a good model gives."
	}
	return []string{note}
}

func (f *Fit) onPenalty() []string {
	if f.result.H == 0 && f.spec.Misfit == 0 || !slices.ContainsFunc(f.StandardErrors, number.Finite) {
		return nil
	}
	return []string{"The standard errors count the penalty as prior knowledge, so they are not those of the data alone."}
}

func (f *Fit) onOutliers() []string {
	if f.spec.Huber == 0 {
		return nil
	}
	var names []string
	var cost float64
	for _, row := range f.Worst(len(f.Residuals)) {
		if math.Abs(row.Scaled) <= f.spec.Huber {
			break
		}
		names, cost = append(names, row.Label()), cost+row.Phi
	}
	if names == nil {
		return nil
	}
	note := fmt.Sprintf("Counted less, as outliers beyond %g σ: %s.", f.spec.Huber, list(names))
	if share := cost / f.result.F; share > 0.5 {
		note += fmt.Sprintf(" They still make up %.0f%% of the misfit, and so of the reduced χ², but the standard errors leave out the gross ones. "+
			"If they are mistakes, give them a weight of 0.", math.Floor(100*share))
	}
	return []string{note}
}

// Worst returns up to most of the observations that add to f, by falling cost.
func (f *Fit) Worst(most int) (rows []*roles.Residual) {
	for i := range f.Residuals {
		if row := &f.Residuals[i]; row.Phi > 0 && !row.Penalty {
			rows = append(rows, row)
		}
	}
	slices.SortFunc(rows, func(a, b *roles.Residual) int { return cmp.Compare(b.Phi, a.Phi) })
	return rows[:min(len(rows), most)]
}

func (f *Fit) onUndetermined() (notes []string) {
	var idle []int
	for _, set := range f.Undetermined {
		if len(set) == 1 && !slices.Contains(f.Imprecise, set[0]) {
			idle = append(idle, set[0])
		} else if len(set) > 1 {
			notes = append(notes, fmt.Sprintf("The data cannot tell %s apart: other values of them fit just as well.", f.names(set)))
		}
	}
	notes = abridge(notes, "The same holds for %s of variables.", "further set")
	if idle != nil {
		notes = append(notes, fmt.Sprintf("The data cannot determine %s, to which no observation responds.", f.names(idle)))
	}
	if notes != nil {
		notes[len(notes)-1] += " Fix such a variable with equal bounds, observe something else, or add a penalty with --reg."
	}
	if len(f.Imprecise) > 0 {
		notes = append(notes, fmt.Sprintf("The model's noise leaves the slopes too uncertain for a standard error of %s.", f.names(f.Imprecise)))
	}
	return notes
}

// Pair is two variables and the correlation of their errors.
type Pair struct {
	A, B        string
	Correlation float64
}

// Correlations returns those of the variables that have an error of their own.
func (f *Fit) Correlations() (names []string, matrix [][]float64) {
	all, variable := f.Correlation, func(k int) int { return k }
	if all == nil && len(f.FreeCorrelation) == len(f.Free) {
		all, variable = f.FreeCorrelation, func(k int) int { return f.Free[k] }
	}
	var known []int
	for k, row := range all {
		if i := variable(k); len(row) == len(all) && i < len(f.result.Names) && !math.IsNaN(row[k]) && !f.tied[i] {
			known, names = append(known, k), append(names, f.result.Names[i])
		}
	}
	for _, k := range known {
		row := make([]float64, len(known))
		for j, l := range known {
			row[j] = all[k][l]
		}
		matrix = append(matrix, row)
	}
	return names, matrix
}

// Pairs returns the pairs of variables that the data give a correlation, strongest first.
func (f *Fit) Pairs() (pairs []Pair) {
	names, matrix := f.Correlations()
	for i, row := range matrix {
		for j, c := range row[:i] {
			if math.Abs(c) < locked {
				pairs = append(pairs, Pair{names[j], names[i], c})
			}
		}
	}
	slices.SortStableFunc(pairs, func(p, q Pair) int { return cmp.Compare(math.Abs(q.Correlation), math.Abs(p.Correlation)) })
	return pairs
}

func (f *Fit) onCorrelations() (notes []string) {
	for _, p := range f.Pairs() {
		if math.Abs(p.Correlation) >= tangled {
			notes = append(notes, fmt.Sprintf("The data can hardly tell %s apart: their correlation is %.4f.", list([]string{p.A, p.B}), p.Correlation))
		}
	}
	return abridge(notes, "The same holds for %s.", "further pair")
}

func (f *Fit) onLargeErrors() []string {
	var vague []int
	for i, v := range f.result.X {
		if f.StandardErrors[i] > math.Abs(v) && !f.tied[i] {
			vague = append(vague, i)
		}
	}
	if vague == nil {
		return nil
	}
	return []string{fmt.Sprintf("The standard error is larger than the value itself for %s.", f.names(vague))}
}

func (f *Fit) onLogarithms() []string {
	for i, e := range f.StandardErrors {
		if e > 0 && f.result.Roles.Logged(i) {
			return []string{"A range is one standard error of the logarithm either way."}
		}
	}
	return nil
}

// abridge keeps the first few notes, and counts the rest in a last one.
func abridge(notes []string, format, noun string) []string {
	if len(notes) <= mostAlike {
		return notes
	}
	return append(notes[:mostAlike], fmt.Sprintf(format, phrase.Count(len(notes)-mostAlike, noun)))
}

func (f *Fit) names(variables []int) string {
	var names []string
	for _, i := range variables {
		if !f.tied[i] {
			names = append(names, f.result.Names[i])
		}
	}
	return list(names)
}

// list gives "a", "a and b", "a, b and c", or the first few and a count.
func list(names []string) string {
	short := slices.Clone(names)
	for i := range short[:min(len(short), mostNames)] {
		short[i] = Name(short[i])
	}
	if last := len(short) - 1; 0 < last && last < mostNames {
		return phrase.List(short[:last], mostNames) + " and " + short[last]
	}
	return phrase.List(short, mostNames)
}
