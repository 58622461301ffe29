package pest

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// This file keeps, in the classic form, what the final control file of a run takes over as it is.

// classicLines are the sections that version 2 has as keywords, with a default for each.
var classicLines = map[string][]string{
	controlData: {
		"rlambda1=20 rlamfac=-3 phiratsuf=0.3 phiredlam=0.01 numlam=10",
		"relparmax=10 facparmax=10 facorig=0.001",
		"phiredswh=0.1",
		"noptmax=0 phiredstp=0.01 nphistp=3 nphinored=3 relparstp=0.01 nrelpar=3",
		"icov=0 icor=0 ieig=0",
	},
	svd:            {"svdmode=1", "maxsing=10000000 eigthresh=1e-6", "eigwrite=0"},
	regularisation: {"phimlim=1e-10 phimaccept=1.05e-10 fracphim=0.1", "wfinit=1 wfmin=1e-10 wfmax=1e10", "wffac=1.3 wftol=0.01 iregadj=1"},
}

// otherKeywords are control data that are no ++ options, and have no place in classicLines.
var otherKeywords = strings.Fields(`rstfle pestmode npar nobs npargp nprior nobsgp maxcompdim ntplfle ninsfle precis dpoint
	numcom jacfile messfile obsreref jacupdate lamforgive derforgive iboundstick upvecbend noptswitch splitswh doaui dosenreuse
	boundscale phistopthresh lastrun phiabandon ires jcosave verboserec jcosaveitn reisaveitn parsaveitn parsaverun`)

func (d *dataset) keepClassic() error {
	options := maps.Clone(d.options)
	section := func(name string, skipped int) (lines []string) {
		if rows := d.sections[name]; len(rows) > skipped {
			for _, r := range rows[skipped:] {
				lines = append(lines, r.text)
			}
			return lines
		}
		for _, line := range classicLines[name] {
			words := strings.Fields(line)
			for k, word := range words {
				key, otherwise, _ := strings.Cut(word, "=")
				words[k] = cmp.Or(options[key].word(1), otherwise)
				delete(options, key)
			}
			lines = append(lines, strings.Join(words, " "))
		}
		return lines
	}
	inputs, outputs, _ := d.fileRows() // a fault is told where the model is read
	mode, _ := d.setting("pestmode", controlData, 1, 1)
	precision, _ := d.setting("precis", controlData, 3, 2)
	point, _ := d.setting("dpoint", controlData, 3, 3)

	study := d.s.Study
	study.Mode = cmp.Or(mode.word(1), "estimation")
	study.Control = slices.Concat(
		[]string{fmt.Sprint(len(inputs), len(outputs), " ", cmp.Or(precision.word(1), "single"), " ", cmp.Or(point.word(1), "point"))},
		section(controlData, 3))
	if _, keywords := d.headings[keywordData]; keywords || d.sections[svd] != nil {
		study.Control = slices.Concat(study.Control, []string{"* " + svd}, section(svd, 0))
	}
	study.Model = slices.Concat([]string{"* " + commandLines}, section(commandLines, 0), []string{"* " + modelFiles})
	for _, r := range slices.Concat(inputs, outputs) {
		study.Model = append(study.Model, quoted(r.words))
	}
	if lines := section(regularisation, 0); d.s.Roles.Misfit > 0 {
		study.Options = append([]string{"* " + regularisation}, lines...)
	}
	for _, key := range slices.Sorted(maps.Keys(options)) {
		if !slices.Contains(otherKeywords, key) && !slices.Contains(forecastOptions, key) {
			study.Options = append(study.Options, "++"+key+"("+options[key].value()+")")
		}
	}
	return nil
}

// quoted joins words, with quotes around those that have blanks.
func quoted(words []string) string {
	words = slices.Clone(words)
	for k, word := range words {
		if strings.ContainsAny(word, " \t") {
			words[k] = `"` + word + `"`
		}
	}
	return strings.Join(words, " ")
}
