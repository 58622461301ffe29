package roles

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/zopn/zopn-host/internal/decade"
	"github.com/zopn/zopn-host/internal/names"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/solver"
)

func (b *Binding) bindObservations() error {
	if !b.spec.Fits() {
		return nil
	}
	rows, err := b.observations()
	if err != nil {
		return err
	}
	b.rows = rows
	// A fit of priors alone is not flat, whatever the black box does.
	measured := slices.ContainsFunc(rows, func(row Residual) bool { return !row.Prior && row.Weight > 0 })
	b.Roles.Observations = make([]solver.Observation, 0, len(rows))
	for i := range rows {
		row := &rows[i]
		relation, known := relations[row.Relation]
		if !known || !(row.Weight >= 0) || math.IsInf(row.Weight, 0) {
			return fmt.Errorf("the observation %s has the weight %g and the relation %q; "+
				"a weight must be zero or positive, and a relation <=, >= or =", row.Name, row.Weight, row.Relation)
		}
		if row.Weight == 0 {
			continue
		}
		o := solver.Observation{
			Output: row.output, Value: row.Observed, Sigma: 1 / row.Weight, Relation: relation, Penalty: row.Penalty,
			Derived: row.Prior && measured,
		}
		if row.transform.Name != "" {
			o.Output, o.Value = len(b.outputs)+len(b.spec.Priors)+len(b.transformed), row.transform.of(row.Observed)
			b.transformed = append(b.transformed, row)
		}
		b.Roles.Observations = append(b.Roles.Observations, o)
	}
	if len(b.Roles.Observations) == 0 && b.spec.OneRun {
		// The solver needs an observation, and this one is always met.
		b.Roles.Observations = []solver.Observation{{Value: math.MaxFloat64, Sigma: 1, Relation: solver.AtMost}}
	}
	if len(b.Roles.Observations) == 0 {
		return errors.New("every observation has a weight of 0, so there is nothing to fit")
	}
	return nil
}

// observations lists what is observed and then the priors, zero weights
// included, with nothing simulated yet.
func (b *Binding) observations() (rows []Residual, err error) {
	if b.spec.Tables != nil {
		rows, err = b.matchTables()
	} else if b.spec.Observed != nil {
		rows, err = b.listed(b.spec.Observed)
	}
	if err != nil {
		return nil, err
	}
	for j, p := range b.spec.Priors {
		rows = append(rows, Residual{
			Name: p.Name, Group: p.Group, Relation: p.Relation, Observed: p.Value, Weight: p.Weight, Prior: true, source: &source{}, output: len(b.outputs) + j,
		})
	}
	penalty := map[string]bool{}
	for _, group := range b.spec.PenaltyGroups {
		penalty[group] = true
	}
	for i := range rows {
		rows[i].Penalty = penalty[rows[i].Group]
	}
	return rows, nil
}

// listed returns the observations of a list.
func (b *Binding) listed(o *Observed) ([]Residual, error) {
	outputs, err := b.fitted(o)
	if err != nil {
		return nil, err
	}
	src := &source{transform: b.spec.Transform, series: -1}
	rows := make([]Residual, len(outputs), len(outputs)+len(b.spec.Priors))
	for i, k := range outputs {
		r := &rows[i]
		*r = Residual{
			Name: b.outputs[k], Group: item(o.Groups, i, ""), Relation: item(o.Relations, i, "="),
			Observed: item(o.Values, i, 0), Weight: item(o.Weights, i, 1), output: k, source: src,
		}
		if r.Weight == 0 || b.isForecast(k) && !b.spec.FitsForecasts {
			r.Weight = 0
			continue
		}
		r.Part = Fitted
		sigma, weight, err := b.spec.weigh(i, r.Observed)
		switch {
		case err != nil:
			return nil, fmt.Errorf("the observation %s: %w", r.Name, err)
		case sigma > 0:
			r.Sigma, r.Weight = sigma, weight
		case o.Weights != nil:
			r.Sigma = 1 / r.Weight
		}
	}
	if code, suspect := loneCode(rows); suspect && o.Groups == nil { // a dataset has weights of 0 for that
		b.Notes = append(b.Notes, Note{"--observed: " + code, true})
	}
	return rows, nil
}

// item returns the ith of a list in which one item may stand for all.
func item[T any](list []T, i int, otherwise T) T {
	if len(list) == 0 {
		return otherwise
	}
	return list[min(i, len(list)-1)]
}

// fitted returns the output of each observation.
func (b *Binding) fitted(o *Observed) (outputs []int, err error) {
	if o.Names != nil {
		outputs, err = b.named(o.Names)
	} else {
		outputs, err = b.unconstrained(max(len(o.Values), len(o.Weights)))
	}
	if err != nil {
		return nil, fmt.Errorf("--observed: %w", err)
	}
	for _, list := range []struct {
		what  string
		count int
	}{{"--observed", len(o.Values)}, {"--sigma", len(o.Weights)}, {"the list of groups", len(o.Groups)}, {"the list of relations", len(o.Relations)}} {
		if list.count > 1 && list.count != len(outputs) {
			return nil, fmt.Errorf("%w; give one for each, or a table with the columns name, value and sigma", b.miscount(list.what, list.count, outputs, o.Names == nil))
		}
	}
	return outputs, nil
}

func (b *Binding) miscount(what string, count int, outputs []int, inOrder bool) error {
	fitted := make([]string, len(outputs))
	for i, k := range outputs {
		fitted[i] = b.outputs[k]
	}
	var rest string
	if len(outputs) < b.given && inOrder {
		rest = ", which leaves out f and what --constraint or --forecast names"
	}
	return fmt.Errorf("%s has %d values for %s to fit (%s)%s",
		what, count, phrase.Count(len(outputs), "output"), phrase.List(fitted, namesShown), rest)
}

// named finds outputs by their names. As in match, f may stand for a lone one.
func (b *Binding) named(list []string) ([]int, error) {
	if f := b.f(); f >= 0 && slices.Contains(list, "f") {
		list = slices.Clone(list)
		list[slices.Index(list, "f")] = b.outputs[f]
	}
	return names.FindAll(list, b.outputs[:b.given], "output")
}

// unconstrained returns the outputs that no constraint names. f is among them
// only if it is the only one, and the forecasts only if there are count values for them too.
func (b *Binding) unconstrained(count int) (outputs []int, err error) {
	limited := make([]bool, len(b.outputs))
	for _, c := range b.Roles.Constraints {
		limited[c.Output] = true
	}
	for k := range b.given {
		if !limited[k] {
			outputs = append(outputs, k)
		}
	}
	if len(outputs) == 0 {
		return nil, errors.New("--constraint names every output, so none is left to fit; " +
			"to fit those that are limited too, give a table with the columns name and value")
	}
	if at := slices.Index(outputs, b.f()); at >= 0 && len(outputs) > 1 {
		outputs = slices.Delete(outputs, at, at+1)
	}
	if len(outputs) != count {
		outputs = slices.DeleteFunc(outputs, b.isForecast)
	}
	return outputs, nil
}

// Simulator returns box with the priors, and then what is transformed, appended to its outputs.
func (b *Binding) Simulator(box solver.Simulator) solver.Simulator {
	if len(b.spec.Priors)+len(b.transformed) == 0 {
		return box
	}
	return extended{b, box}
}

type extended struct {
	*Binding
	box solver.Simulator
}

func (w extended) Simulate(ctx context.Context, batch solver.Batch, limit int, out []solver.Response) (int, error) {
	calls, err := w.box.Simulate(ctx, batch, limit, out)
	x := make([]float64, len(batch.Base))
	for k := range batch.Len() {
		if out[k].Err == nil && len(out[k].Y) == len(w.outputs) {
			batch.Point(x, k)
			out[k].Y, out[k].Err = w.extend(out[k].Y, x)
		}
	}
	return calls, err
}

func (b *Binding) extend(y, x []float64) ([]float64, error) {
	all := append(append(make([]float64, 0, len(y)+len(b.spec.Priors)+len(b.transformed)), y...), b.priors(x)...)
	for _, row := range b.transformed {
		z := row.side(y[row.output])
		if !number.Finite(z) {
			return nil, fmt.Errorf("the output %s: %w", row.Label(), row.transform.admit(y[row.output]))
		}
		all = append(all, z)
	}
	return all, nil
}

// priors returns the value of each prior at x.
func (b *Binding) priors(x []float64) []float64 {
	values := make([]float64, len(b.spec.Priors))
	for k, p := range b.spec.Priors {
		for j, i := range p.Variables {
			v := x[i]
			if b.log != nil && b.log[i] {
				v = decade.Log(v)
			}
			values[k] += p.Factors[j] * v
		}
	}
	return values
}
