package run

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/number"
)

// pstFile returns a classic control file that starts from the result.
func pstFile(s Settings, r Result, rows []roles.Residual) []byte {
	rows = slices.Clone(rows)
	var groups []string
	seen := map[string]bool{}
	for i := range rows {
		group := classicGroup(rows[i])
		if rows[i].Group = group; !seen[group] {
			seen[group], groups = true, append(groups, group)
		}
	}
	study, observations := s.Study, len(rows)-len(s.Roles.Priors)

	var out bytes.Buffer
	lines := func(lines ...string) {
		for _, line := range lines {
			out.WriteString(line + "\n")
		}
	}
	lines("pcf", "* control data", "restart "+study.Mode, fmt.Sprint(len(s.Names), observations, len(study.Groups), len(s.Roles.Priors), len(groups)))
	lines(study.Control...)
	lines("* parameter groups")
	for _, g := range study.Groups {
		lines(g.Name + " " + cmp.Or(g.Line, "relative 0.01 0 switch 2 parabolic"))
	}
	lines("* parameter data")
	lines(parameterLines(s, r.X)...)
	lines("* observation groups")
	lines(groups...)
	lines("* observation data")
	for _, row := range rows[:observations] {
		lines(fmt.Sprintf("%-20s %-20v %-20v %s", row.Name, row.Observed, row.Weight, row.Group))
	}
	lines(study.Model...)
	for k, p := range s.Roles.Priors {
		if k == 0 {
			lines("* prior information")
		}
		lines(fmt.Sprintf("%s %s = %v %v %s", p.Name, equation(s, p), p.Value, rows[observations+k].Weight, rows[observations+k].Group))
	}
	lines(study.Options...)
	var forecasts []string
	for _, f := range r.Roles.Forecasts {
		forecasts = append(forecasts, f.Name)
	}
	if forecasts != nil {
		lines("++forecasts(" + strings.Join(forecasts, ",") + ")")
	}
	return out.Bytes()
}

// classicGroup returns a row's group, by whose name alone that form tells a one-sided row.
func classicGroup(row roles.Residual) string {
	group := cmp.Or(row.Group, "obgnme")
	if RelationOf(group) == row.Relation {
		return group
	}
	return map[string]string{"<=": "less_", ">=": "greater_"}[row.Relation] + group
}

// transforms returns PARTRANS for each parameter.
func transforms(s Settings) []string {
	all := slices.Repeat([]string{"none"}, len(s.Names))
	for i := range min(len(s.Lower), len(s.Upper)) {
		if s.Lower[i] == s.Upper[i] {
			all[i] = "fixed"
		} else if s.isLog(i) {
			all[i] = "log"
		}
	}
	for _, tie := range s.Ties {
		all[tie.Child] = "tied"
	}
	return all
}

func adjusts(transform string) bool { return transform == "none" || transform == "log" }

func parameterLines(s Settings, x []float64) (lines []string) {
	for i, transform := range transforms(s) {
		lower, upper := s.Study.Lower[i], s.Study.Upper[i]
		if adjusts(transform) {
			// A flag may have moved a bound, or lifted it, which PEST does not allow.
			if number.Finite(s.Lower[i]) {
				lower = s.Lower[i]
			}
			if number.Finite(s.Upper[i]) {
				upper = s.Upper[i]
			}
			lower, upper = min(lower, x[i]), max(upper, x[i])
		}
		lines = append(lines, fmt.Sprintf("%-20s %-5s %-8s %-23v %-12v %-12v %-12s %v %v 1",
			s.Names[i], transform, s.Study.Limits[i], x[i], lower, upper, s.Study.Groups[s.Study.GroupOf[i]].Name, s.Study.Scale[i], s.Study.Offset[i]))
	}
	for _, tie := range s.Ties {
		lines = append(lines, s.Names[tie.Child]+" "+s.Names[tie.Parent])
	}
	return lines
}

// equation returns the left side of a prior.
func equation(s Settings, p roles.Prior) string {
	var terms []string
	for j, i := range p.Variables {
		name, factor := s.Names[i], fmt.Sprint(p.Factors[j])
		if s.isLog(i) {
			name = "log(" + name + ")"
		}
		if size, negative := strings.CutPrefix(factor, "-"); j > 0 && negative {
			factor = "- " + size
		} else if j > 0 {
			factor = "+ " + size
		}
		terms = append(terms, factor+" * "+name)
	}
	return strings.Join(terms, " ")
}
