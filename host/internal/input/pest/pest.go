// Package pest reads a PEST dataset as the settings of a run. It only maps
// names: how a model is run and fitted is the same as for any other settings.
//
// A control file of either version is first cut into sections of rows, and the
// rows of an external table take the order of the classic section's line.
package pest

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/internal/textfile"
)

// dataset is a control file on its way to settings.
type dataset struct {
	*control
	s      run.Settings
	isFlag func(option string) bool
	notes  []string

	iterations   float64 // NOPTMAX
	parameters   []parameter
	byName       map[string]int   // of the parameters
	observations map[string]place // and priors
	penalties    map[string]bool  // the groups that are part of h
	widened      []string         // the parameters whose bounds were moved to their starts
	top          string           // the folder above its own that holds the model's files, if one is needed
}

// Read returns base with the dataset whose control file has the absolute path.
// isFlag tells whether the user gave some option, which will replace what the
// dataset says. The notes are for the user.
func Read(path string, base run.Settings, isFlag func(option string) bool) (s run.Settings, notes []string, err error) {
	text, _, err := textfile.Read(path)
	if err != nil {
		return base, nil, fmt.Errorf("--config %w", err)
	}
	dir, file := filepath.Dir(path), filepath.Base(path)
	size := len(text)
	d, err := parse(text, file, base, isFlag, func(name string) (string, error) {
		table, _, err := textfile.Read(textfile.Path(dir, locate(dir, name)))
		if size += len(table); size > 4*textfile.MaxSize {
			return "", fmt.Errorf("the tables together are larger than the limit of %d MiB", 4*textfile.MaxSize>>20)
		}
		return table, err
	})
	if err == nil && !isFlag("plugin") && !isFlag("exec") {
		err = d.readModel(dir)
	}
	if err != nil {
		return base, nil, err
	}
	// The model's folder may move, and these with it.
	study := d.s.Study
	place := func(name string) string {
		if name = locate(dir, name); d.s.Box.Model == nil {
			return textfile.Path(dir, name)
		}
		return name
	}
	study.File, study.Sources = place(file), map[string]string{}
	for name, digest := range d.sources {
		study.Sources[place(name)] = digest
	}
	return d.s, append(d.notes, d.ignored()), nil
}

// parse reads the problem, which is all but the model's files and commands.
func parse(text, file string, base run.Settings, isFlag func(string) bool, load func(string) (string, error)) (*dataset, error) {
	c, err := parseControl(text, file, load)
	if err != nil {
		return nil, err
	}
	d := &dataset{control: c, s: base, isFlag: isFlag, byName: map[string]int{}, observations: map[string]place{}, penalties: map[string]bool{}}
	d.s.Dataset, d.s.Study = strings.TrimSuffix(file, filepath.Ext(file)), &run.Study{}
	for _, step := range []func() error{
		d.refuse, d.readIterations, d.readParameters, d.readGroups, d.readObservations, d.readPriors, d.readForecasts, d.readMode, d.keepClassic,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	d.checkCounts()
	d.warnOfOtherPriors()
	d.limitRuns()
	return d, nil
}

func (d *dataset) notef(p place, format string, args ...any) {
	d.notes = append(d.notes, p.errorf(format, args...).Error())
}

// unsupported are the PEST++ options that would change the problem.
var unsupported = map[string]string{
	"obscov":                       "an observation covariance file",
	"obscov_filename":              "an observation covariance file",
	"observation_covariance":       "an observation covariance file",
	"tie_by_group":                 "tying parameters by their group",
	"opt_dec_var_groups":           "the management problem of PESTPP-OPT",
	"opt_decision_variable_groups": "the management problem of PESTPP-OPT",
	"opt_objective_function":       "the management problem of PESTPP-OPT",
	"opt_obj_func":                 "the management problem of PESTPP-OPT",
	"mou_objectives":               "a problem with several objectives",
	"da_parameter_cycle_table":     "data assimilation in cycles",
	"da_observation_cycle_table":   "data assimilation in cycles",
	"da_weight_cycle_table":        "data assimilation in cycles",
}

// refuse names the first feature that would change the problem and is not supported.
func (d *dataset) refuse() error {
	_, classic := d.headings[controlData]
	if _, keywords := d.headings[keywordData]; classic == keywords {
		return fmt.Errorf("%s: there must be one section * %s or * %s", d.file, controlData, keywordData)
	}
	mode, _ := d.setting("pestmode", controlData, 1, 1)
	switch mode.word(1) {
	case "prediction":
		return mode.errorf("prediction mode (predictive analysis) is not supported; set PESTMODE to estimation to calibrate")
	case "pareto":
		return mode.errorf("Pareto mode is not supported; set PESTMODE to estimation or regularisation")
	}
	if heading, ok := d.headings["svd assist"]; ok {
		return heading.errorf("SVD-assist is not supported, as only PEST itself can turn its super parameters into the model's; run the base control file")
	}
	if r := d.line(controlData, 3); strings.Contains(" "+strings.ToLower(r.text), " obsreref") {
		return r.errorf("observation re-referencing (OBSREREF) is not supported; remove it")
	}
	for _, r := range d.sections[obsGroups] {
		// A number there is a group's target in regularisation, which is PEST's own affair.
		if _, target := number.Parse(r.word(len(r.words) - 1)); len(r.words) > 1 && !target {
			return r.errorf("the group %s has a covariance file, %s, and those are not supported; remove it and give weights", r.words[0], r.words[len(r.words)-1])
		}
	}
	for _, key := range slices.Sorted(maps.Keys(unsupported)) {
		if r := d.options[key]; !slices.Contains([]string{"", "false", "0"}, r.word(1)) {
			return r.errorf("%s (%s) is not supported; remove it", unsupported[key], key)
		}
	}
	return nil
}

func (d *dataset) readIterations() (err error) {
	if r, ok := d.setting("noptmax", controlData, 7, 0); ok {
		d.iterations, err = r.number(1, "NOPTMAX (on the seventh line of the control data)")
	}
	return err
}

// isTrial reports whether NOPTMAX sets the limit on runs.
func (d *dataset) isTrial() bool {
	return d.iterations <= 0 && !slices.ContainsFunc([]string{"max-evals", "max-iter", "max-time"}, d.isFlag)
}

func (d *dataset) runsOnce() bool { return d.isTrial() && d.iterations == 0 }

// limitRuns gives NOPTMAX of 0 or less its meaning: one run, or one Jacobian.
func (d *dataset) limitRuns() {
	if d.runsOnce() {
		d.s.MaxEvals = 1
	}
	d.s.SlopesOnly = d.isTrial() && !d.runsOnce()
}

// readMode turns the target of regularisation mode into the misfit.
func (d *dataset) readMode() (err error) {
	mode, given := d.setting("pestmode", controlData, 1, 1)
	switch strings.Replace(mode.word(1), "z", "s", 1) {
	case "estimation":
		return nil
	case regularisation, "regul":
	default:
		if !given {
			return nil
		}
		return mode.errorf("PESTMODE is %q; it must be estimation or regularisation", phrase.Clip(mode.word(1), shown))
	}
	if len(d.s.Roles.PenaltyGroups) == 0 && !d.isFlag("reg") {
		return mode.errorf("regularisation mode needs a penalty; add priors or observations in a group whose name begins with regul, or give --reg")
	}
	target, given := d.setting("phimlim", regularisation, 1, 0)
	if d.s.Roles.Misfit = 1e-10; !given { // the default of PEST++, which asks for the best fit
		return nil
	}
	if d.s.Roles.Misfit, err = target.number(1, "PHIMLIM"); err == nil && d.s.Roles.Misfit <= 0 {
		err = target.errorf("PHIMLIM, the phi to aim for, must be positive")
	}
	return err
}

// checkCounts compares the control data with the sections, which prevail.
func (d *dataset) checkCounts() {
	counts := d.line(controlData, 2)
	for _, c := range []struct {
		word, found int
		name        string
	}{{0, len(d.parameters), "NPAR"}, {1, len(d.sections[obsData]), "NOBS"}, {3, len(d.s.Roles.Priors), "NPRIOR"}} {
		if n, ok := number.Parse(counts.word(c.word)); ok && n != float64(c.found) {
			d.notef(counts.place, "%s is %g, but its section has %d; the section is used as it stands", c.name, n, c.found)
		}
	}
}

// usedOptions are read. The others steer PEST's own algorithm.
var usedOptions = slices.Concat(forecastOptions, priorOptions, []string{
	"pestmode", "noptmax", "phimlim", "dpoint", "numcom",
	"enforce_tied_bounds", "tpl_force_decimal", "fill_tpl_zeros", "additional_ins_delimiters",
})

// ignored is the one line about the settings that have no effect.
func (d *dataset) ignored() string {
	items := []string{"Marquardt lambdas", "step limits", "stopping rules"}
	if d.s.Roles.Misfit > 0 {
		items = append(items, "regularisation settings but PHIMLIM")
	}
	for _, section := range d.order {
		if !slices.Contains(usedSections, section) {
			items = append(items, "* "+phrase.Clip(section, shown))
		}
	}
	for _, key := range slices.Sorted(maps.Keys(d.options)) {
		if !slices.Contains(usedOptions, key) {
			items = append(items, phrase.Clip(key, shown))
		}
	}
	return fmt.Sprintf("%s: the settings of PEST's own algorithm are ignored: %s", d.file, strings.Join(items, ", "))
}

// need returns the rows of a section that must have some.
func (d *dataset) need(section string) ([]row, error) {
	if len(d.sections[section]) == 0 {
		return nil, errors.New(d.file + ": the section * " + section + " is missing or empty")
	}
	return d.sections[section], nil
}
