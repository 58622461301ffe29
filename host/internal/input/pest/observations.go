package pest

import (
	"regexp"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/phrase"
)

// observation is what a measurement and a prior have in common.
type observation struct {
	name, group, relation string
	value, weight         float64
}

// observe reads the words "name value weight group".
func (d *dataset) observe(r row) (o observation, err error) {
	if o.name, err = r.name(); err != nil {
		return o, err
	}
	o.group = r.word(3)
	// A number in the group's place, with more to come, is a number that a blank has split.
	if _, shifted := number.Parse(o.group); o.group == "" || shifted && len(r.words) > 4 {
		return o, r.errorf("%s needs a value, a weight and a group, but has %q", o.name, phrase.Clip(strings.Join(r.words[1:], " "), shown))
	}
	if o.value, err = r.number(1, "the value of "+o.name); err != nil {
		return o, err
	}
	if o.weight, err = r.number(2, "the weight of "+o.name); err != nil {
		return o, err
	}
	switch first, twice := d.observations[o.name]; {
	case twice:
		return o, r.errorf("the name %s is on line %d already", o.name, first.line)
	case o.weight < 0:
		return o, r.errorf("the weight of %s is negative; give 0 to leave it out", o.name)
	case len(d.observations) == blackbox.MaxOutputs:
		return o, r.errorf("there are more observations than the limit of %d", blackbox.MaxOutputs)
	}
	d.observations[o.name] = r.place
	if groups := &d.s.Roles.PenaltyGroups; strings.HasPrefix(o.group, "regul") && !d.penalties[o.group] {
		d.penalties[o.group], *groups = true, append(*groups, o.group)
	}
	o.relation = run.RelationOf(o.group)
	return o, nil
}

// limited returns o, or in its place the limits of the columns greater_than and
// less_than. As in PEST++, a one-sided group prevails over them.
func (o observation) limited(r row) ([]observation, error) {
	var sides []observation
	for _, side := range []struct{ column, relation string }{{greaterThan, ">="}, {lessThan, "<="}} {
		cell := r.extra[side.column]
		if cell == "" || o.relation != "=" || o.weight == 0 {
			continue
		}
		limit, err := row{place: r.place, words: []string{cell}}.number(0, side.column)
		if err != nil {
			return nil, err
		}
		sides = append(sides, observation{o.name, o.group, side.relation, limit, o.weight})
	}
	switch {
	case sides == nil:
		return []observation{o}, nil
	case sides[0].value > sides[len(sides)-1].value:
		return nil, r.errorf("%s cannot be greater than %g and less than %g", o.name, sides[0].value, sides[1].value)
	}
	return sides, nil
}

func (d *dataset) readObservations() error {
	rows, err := d.need(obsData)
	if err != nil {
		return err
	}
	data := &roles.Observed{}
	for _, r := range rows {
		o, err := d.observe(r)
		if err != nil {
			return err
		}
		sides, err := o.limited(r)
		if err != nil {
			return err
		}
		for _, o := range sides {
			data.Names, data.Values, data.Weights = append(data.Names, o.name), append(data.Values, o.value), append(data.Weights, o.weight)
			data.Groups, data.Relations = append(data.Groups, o.group), append(data.Relations, o.relation)
		}
	}
	if !slices.ContainsFunc(data.Relations, func(relation string) bool { return relation != "=" }) {
		data.Relations = nil
	}
	d.s.Roles.Observed = data
	return nil
}

func (d *dataset) readPriors() error {
	for rows := d.sections[priorData]; len(rows) > 0; {
		at, lines := rows[0].place, []string{rows[0].text}
		for rows = rows[1:]; len(rows) > 0 && rows[0].text[0] == '&'; rows = rows[1:] {
			lines = append(lines, rows[0].text[1:])
		}
		if err := d.addPrior(at, strings.ToLower(strings.Join(lines, " "))); err != nil {
			return err
		}
	}
	return nil
}

// term matches the first term of "- 2.0 * log(k) + 1.0 * s": its sign, its factor,
// and the parameter under a logarithm or else the plain one.
var term = regexp.MustCompile(`^([-+]?)\s*([^\s*]+)\s*\*\s*(?:log\s*\(\s*(\S+?)\s*\)|(\S+))(?:\s+|$)`)

func (d *dataset) addPrior(at place, text string) error {
	const form = "a prior is written as in \"pi1 1.0 * log(k) - 2.0 * s = 0.5 1.0 regul\""
	left, right, _ := strings.Cut(strings.Join(strings.Fields(text), " "), "=")
	label, sum, _ := strings.Cut(left, " ")
	if sum == "" || right == "" {
		return at.errorf("%s", form)
	}
	o, err := d.observe(row{place: at, words: append([]string{label}, strings.Fields(right)...)})
	if err != nil {
		return err
	}
	prior := roles.Prior{Name: o.name, Group: o.group, Value: o.value, Weight: o.weight, Relation: o.relation}
	for sum != "" {
		m := term.FindStringSubmatch(sum)
		if m == nil || m[1] == "" && prior.Factors != nil {
			return at.errorf("%q is no term with its sign; %s", phrase.Clip(sum, shown), form)
		}
		factor, err := row{place: at, words: m}.number(2, "a factor")
		if err != nil {
			return err
		}
		if m[1] == "-" {
			factor = -factor
		}
		i, err := d.priorVariable(at, m[3]+m[4], m[3] != "")
		if err != nil {
			return err
		}
		prior.Variables, prior.Factors, sum = append(prior.Variables, i), append(prior.Factors, factor), sum[len(m[0]):]
	}
	d.s.Roles.Priors = append(d.s.Roles.Priors, prior)
	return nil
}

// priorVariable finds a parameter that a prior names, in the form in which it is
// solved for. A fixed or a tied one has no such form until a prior gives it one.
func (d *dataset) priorVariable(at place, name string, log bool) (int, error) {
	i, err := d.findParameter(at, name)
	if err != nil {
		return 0, err
	}
	p := &d.parameters[i]
	if !p.adjustable() && !p.inPrior {
		d.s.Log[i] = log && p.start > 0
	}
	switch p.inPrior = true; {
	case d.s.Log[i] && !log:
		return 0, at.errorf("%s is log-transformed, so a prior must have it as log(%[1]s)", name)
	case !d.s.Log[i] && log:
		return 0, at.errorf("%s is not log-transformed, so a prior must have it without log()", name)
	}
	return i, nil
}
