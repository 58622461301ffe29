package pest

import (
	"cmp"
	"math"
	"strings"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/internal/number"
)

// readGroups gives each parameter its group, and each group the increment that the
// modeller found to suit the model's noise.
func (d *dataset) readGroups() error {
	study, index, largest := d.s.Study, map[string]int{}, map[string]float64{}
	for _, p := range d.parameters {
		largest[p.group] = max(largest[p.group], math.Abs(p.start))
	}
	add := func(g run.ParameterGroup) {
		index[g.Name], study.Groups = len(study.Groups), append(study.Groups, g)
	}
	for _, r := range d.sections[parameterGroups] {
		if _, twice := index[r.word(0)]; !twice {
			add(d.group(r, largest[r.word(0)]))
		}
	}
	for _, p := range d.parameters {
		if _, declared := index[p.group]; !declared {
			add(run.ParameterGroup{Name: p.group})
		}
		study.GroupOf = append(study.GroupOf, index[p.group])
	}
	return nil
}

// group reads "name INCTYP DERINC DERINCLB". largest is the size of its largest start.
func (d *dataset) group(r row, largest float64) run.ParameterGroup {
	g := run.ParameterGroup{Name: r.word(0), Line: strings.Join(r.words[1:], " ")}
	increment, ok := number.Parse(r.word(2))
	least, okToo := number.Parse(cmp.Or(r.word(3), "0"))
	switch usable := ok && okToo && number.Finite(increment+least) && min(increment, least) >= 0; {
	case usable && r.word(1) == "absolute":
		g.Absolute = increment
	case usable && r.word(1) == "relative":
		g.Absolute, g.Relative = least, increment
	case usable && r.word(1) == "rel_to_max" && number.Finite(increment*largest):
		g.Absolute = max(least, increment*largest)
	default:
		g.Line = ""
		d.notef(r.place, "a group's line is NAME INCTYP DERINC DERINCLB, as in \"k relative 0.01 0\"; this one's increment is ignored")
	}
	return g
}
