package pest

import (
	"cmp"
	"math"
	"strings"
	"unicode"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/internal/suggest"
)

// The values of PARTRANS.
const (
	linear      = "none"
	logarithmic = "log"
	fixed       = "fixed"
	tied        = "tied"
)

type parameter struct {
	place
	transform, limit, group            string
	start, lower, upper, scale, offset float64

	hasParent bool
	inPrior   bool
}

func (p parameter) adjustable() bool { return p.transform == linear || p.transform == logarithmic }

func (d *dataset) readParameters() error {
	rows, err := d.need(parameterData)
	if err != nil {
		return err
	}
	var ties []row
	for _, r := range rows {
		if len(r.words) == 2 {
			ties = append(ties, r)
		} else if err := d.addParameter(r); err != nil {
			return err
		}
	}
	if d.widened != nil {
		d.notef(d.parameters[d.byName[d.widened[0]]].place, "the start of %s lies outside its bounds, which are widened to it for the one run of NOPTMAX 0; "+
			"mend that before you calibrate", phrase.List(d.widened, 10))
	}
	for _, r := range ties {
		if err := d.addTie(r); err != nil {
			return err
		}
	}
	s := &d.s
	for i, p := range d.parameters {
		study := s.Study
		study.Limits, study.Lower, study.Upper = append(study.Limits, p.limit), append(study.Lower, p.lower), append(study.Upper, p.upper)
		study.Scale, study.Offset = append(study.Scale, p.scale), append(study.Offset, p.offset)
		switch {
		case p.transform == fixed:
			p.lower, p.upper = p.start, p.start
		case p.transform == tied && !p.hasParent:
			return p.errorf("%s is tied, but no line after the parameters says to which; add \"%[1]s PARENT\"", s.Names[i])
		case p.transform == tied:
			p.lower, p.upper = math.Inf(-1), math.Inf(1)
		}
		s.X0, s.Lower, s.Upper = append(s.X0, p.start), append(s.Lower, p.lower), append(s.Upper, p.upper)
	}
	return nil
}

// name returns the first word of a row as the name of a parameter or an observation.
func (r row) name() (string, error) {
	name := r.word(0)
	if name == "" || strings.ContainsFunc(name, func(c rune) bool { return unicode.IsSpace(c) || unicode.IsControl(c) }) {
		return "", r.errorf("%q cannot be a name, which is one word", phrase.Clip(name, shown))
	}
	return name, nil
}

func (d *dataset) addParameter(r row) error {
	name, err := r.name()
	first, twice := d.byName[name]
	switch {
	case err != nil:
		return err
	case len(r.words) < 9:
		return r.errorf("a parameter's line is NAME PARTRANS PARCHGLIM PARVAL1 PARLBND PARUBND PARGP SCALE OFFSET, but this has %d items", len(r.words))
	case twice:
		return r.errorf("the parameter %s is on line %d already", name, d.parameters[first].line)
	case len(d.parameters) == run.MaxVariables:
		return r.errorf("there are more parameters than the limit of %d", run.MaxVariables)
	}
	p := parameter{place: r.place, transform: r.word(1), limit: cmp.Or(r.word(2), "factor"), group: cmp.Or(r.word(6), "none")}
	if !p.adjustable() && p.transform != fixed && p.transform != tied {
		return r.errorf("PARTRANS is %q; it must be none, log, fixed or tied", phrase.Clip(p.transform, shown))
	}
	for _, item := range []struct {
		dst  *float64
		word int
		name string
	}{{&p.start, 3, "PARVAL1"}, {&p.lower, 4, "PARLBND"}, {&p.upper, 5, "PARUBND"}, {&p.scale, 7, "SCALE"}, {&p.offset, 8, "OFFSET"}} {
		if *item.dst, err = r.number(item.word, item.name); err != nil {
			return err
		}
	}
	command, _ := number.Parse(r.word(9))
	switch outside := p.start < p.lower || p.start > p.upper; {
	case !p.adjustable():
	case command > 1:
		return r.errorf("DERCOM is %g, but a command of its own for the derivatives of %s is not supported; "+
			"set it to 1, and keep only the commands that run the whole model", command, name)
	case outside && d.runsOnce() && !d.isFlag("x0") && p.scale != 0 && (p.transform == linear || min(p.start, p.lower) > 0):
		d.widened = append(d.widened, name)
		p.lower, p.upper = min(p.lower, p.start), max(p.upper, p.start)
	case p.scale == 0:
		return r.errorf("SCALE is 0, so the model would never see %s change; make it fixed, or give a scale such as 1", name)
	case p.lower > p.upper:
		return r.errorf("the lower bound of %s, %g, is above its upper bound, %g", name, p.lower, p.upper)
	case p.transform == logarithmic && (p.lower <= 0 || p.start <= 0):
		return r.errorf("%s is log-transformed, so its start and its bounds must be positive", name)
	case outside && d.iterations != 0 && !d.isFlag("x0"):
		return r.errorf("%s starts at %g, outside its bounds of %g and %g", name, p.start, p.lower, p.upper)
	}
	d.byName[name], d.parameters = len(d.parameters), append(d.parameters, p)
	d.s.Names, d.s.Log = append(d.s.Names, name), append(d.s.Log, p.transform == logarithmic)
	return nil
}

func (d *dataset) findParameter(at place, name string) (int, error) {
	i, ok := d.byName[name]
	if !ok {
		name = phrase.Clip(name, shown)
		return 0, at.errorf("there is no parameter %q%s", name, suggest.Hint(name, "", d.s.Names))
	}
	return i, nil
}

// addTie reads a line "child parent".
func (d *dataset) addTie(r row) (err error) {
	var tie run.Tie
	if tie.Child, err = d.findParameter(r.place, r.word(0)); err != nil {
		return err
	}
	if tie.Parent, err = d.findParameter(r.place, r.word(1)); err != nil {
		return err
	}
	child, parent := &d.parameters[tie.Child], &d.parameters[tie.Parent]
	switch {
	case child.transform != tied:
		return r.errorf("%s is given a parent, but its PARTRANS is %s, not tied", r.word(0), child.transform)
	case child.hasParent:
		return r.errorf("%s is tied twice", r.word(0))
	case !parent.adjustable():
		return r.errorf("%s is tied to %s, which is %s itself; tie it to an adjustable parameter, or make it fixed", r.word(0), r.word(1), parent.transform)
	case parent.start == 0:
		return r.errorf("%s keeps its ratio to %s, which therefore cannot start at 0", r.word(0), r.word(1))
	}
	if ratio := child.start / parent.start; d.isSet("enforce_tied_bounds") && ratio != 0 {
		if child.start < child.lower || child.start > child.upper {
			return child.errorf("%s starts at %g, outside its bounds of %g and %g", r.word(0), child.start, child.lower, child.upper)
		}
		a, b := child.lower/ratio, child.upper/ratio
		parent.lower, parent.upper = max(parent.lower, min(a, b, parent.start)), min(parent.upper, max(a, b, parent.start))
	}
	child.hasParent, d.s.Ties = true, append(d.s.Ties, tie)
	d.s.Log[tie.Child] = d.s.Log[tie.Parent] && child.start > 0
	return nil
}
