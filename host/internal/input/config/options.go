package config

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/host/internal/run"
)

// Flags are what a command line says, as it was typed.
type Flags struct {
	Values map[string][]string // by the option's name
	Args   []string            // for the plugin; nil without --
	Dir    string              // the working directory
}

// Options are the flags and the config file together, each value checked alone.
type Options struct {
	// Settings lack what depends on the number of variables; see Resolve.
	Settings run.Settings

	Out                  string // the run folder; "" for the default
	NoOut                bool   // there is to be no run folder
	Output               string
	JSON, Quiet, Verbose bool
	AcceptChange         bool

	dim                     int
	vars                    []variable
	x0, lower, upper, scale *givenVector
	logs                    []value
	restrictions            []restriction
	dataset                 *blackbox.Description // its variables; nil without one

	given    map[string][]value
	warnings []string
}

// Warnings returns what the user should know of the options, once they are resolved.
func (o *Options) Warnings() []string { return o.warnings }

// warn keeps a note on v, unless that is empty.
func (o *Options) warn(v value, note string) {
	if warning := fmt.Sprintf("%v: %s", v, note); note != "" && !slices.Contains(o.warnings, warning) {
		o.warnings = append(o.warnings, warning)
	}
}

// value is one value of an option, and where it was given.
type value struct {
	option, text string
	dir          string            // against which its paths are resolved
	place        string            // file and line; "" for a flag
	resultFile   string            // of a read in a config file
	discrete     map[string]string // of a variable in a config file, by the option
	first        bool              // of its option's values
}

func (v value) isFlag() bool { return v.place == "" }

// String names the value in a message.
func (v value) String() string {
	if !v.isFlag() {
		return v.place + ": " + v.option
	}
	if runes := []rune(v.text); len(runes) > 60 {
		return "--" + v.option + " " + string(runes[:40]) + "..."
	}
	return "--" + v.option + " " + proc.Quote(v.text)
}

// Defaults returns the settings of a new run before any option.
func Defaults() run.Settings { return run.Settings{Workers: 1, Retries: 1} }

// Load applies the config file, if flags name one, and flags to base.
func Load(flags Flags, base run.Settings) (*Options, error) {
	o := &Options{Settings: base}
	given, err := o.merge(flags)
	if err != nil {
		return nil, err
	}
	o.given = given
	if err := o.readDataset(flags); err != nil {
		return nil, err
	}
	kind, err := o.kind()
	if err != nil {
		return nil, err
	}
	if o.dataset != nil && o.HasBox() {
		kind = "wrap"
	} else if kind != "" {
		o.Settings.Box.Dir = given[kind][0].dir
	}
	for _, opt := range o.options() {
		for i, v := range given[opt.Name] {
			v.first = i == 0
			if opt.only != "" && opt.only != kind {
				return nil, fmt.Errorf("%v: this option goes with --%s", v, opt.only)
			}
			if err := opt.set(v); err != nil {
				if _, named := errors.AsType[fileError](err); named && v.isFlag() && strings.HasPrefix(v.text, "@") {
					return nil, fmt.Errorf("--%s: %w", opt.Name, err)
				}
				return nil, fmt.Errorf("%v: %w", v, err)
			}
		}
	}
	if o.Quiet && o.Verbose {
		o.Quiet, o.Verbose = given["quiet"][0].isFlag(), given["verbose"][0].isFlag()
		if o.Quiet == o.Verbose {
			return nil, errors.New("--quiet and --verbose contradict each other; give one")
		}
	}
	// What a resumed run has by default follows a new --parallel.
	if given["workers"] == nil && base.Workers == base.DefaultWorkers() {
		o.Settings.Workers = o.Settings.DefaultWorkers()
	}
	if given["max-evals"] == nil && base.MaxEvals == base.DefaultBudget() {
		o.Settings.MaxEvals = max(base.MaxEvals, o.Settings.DefaultBudget())
	}
	o.Settings.Box.Outputs = o.Settings.Box.Outputs || o.Settings.Roles.Any()
	return o, o.checkRoles()
}

// pluginArgs is the key of a config file for what follows -- on the command line.
const pluginArgs = "args"

// options returns the rows of the table, and the plugin's arguments as one more.
func (o *Options) options() []Option {
	var all []Option
	for _, g := range o.table() {
		all = append(all, g.Options...)
	}
	return append(all, Option{Name: pluginArgs, Value: "ARG", In: box, Repeats: true, only: "plugin", set: func(v value) error {
		o.Settings.Box.Args = append(o.Settings.Box.Args, v.text)
		return nil
	}})
}

// byVariable are the options whose flags override a config file only for the variables that they name.
var byVariable = []string{"integer", "grid", "values"}

// merge lets each flag replace the file's values of the same option.
func (o *Options) merge(flags Flags) (map[string][]value, error) {
	given := map[string][]value{}
	if paths := flags.Values["config"]; len(paths) > 1 {
		return nil, errors.New("--config is given twice; put the settings in one file")
	} else if len(paths) == 1 {
		if paths[0] == "" {
			return nil, errors.New("--config: the value is empty")
		}
		if !isDataset(paths[0]) {
			var err error
			if given, err = readFile(paths[0], flags.Dir); err != nil {
				return nil, err
			}
		}
	}
	typed := map[string][]string{}
	maps.Copy(typed, flags.Values)
	if flags.Args != nil {
		typed[pluginArgs] = flags.Args
	}
	newBox := slices.ContainsFunc(kinds, func(kind string) bool { return typed[kind] != nil })
	if slices.ContainsFunc(objectives, func(name string) bool { return typed[name] != nil }) {
		// An objective displaces the file's, with all that belongs to it.
		displaced := objectives
		if typed["observed"] == nil {
			displaced = slices.Concat(objectives, ofFit)
		}
		maps.DeleteFunc(given, func(name string, _ []value) bool { return slices.Contains(displaced, name) })
	}
	for _, opt := range new(Options).options() {
		// A black box of another kind displaces the file's, with all that belongs to it.
		kind := opt.only
		if slices.Contains(kinds, opt.Name) {
			kind = opt.Name
		}
		texts, ok := typed[opt.Name]
		if ok = ok && !slices.Contains(byVariable, opt.Name); ok && opt.Repeats {
			o.warnOfDropped(given[opt.Name], texts)
		}
		if ok || newBox && kind != "" && typed[kind] == nil {
			delete(given, opt.Name)
		}
		if !opt.Repeats && len(texts) > 1 {
			texts = texts[len(texts)-1:]
		}
		for _, text := range texts {
			given[opt.Name] = append(given[opt.Name], value{option: opt.Name, text: text, dir: flags.Dir})
		}
	}
	return given, nil
}

// warnOfDropped names what flags leave out of a config file's list.
func (o *Options) warnOfDropped(list []value, flags []string) {
	var dropped []string
	for _, v := range list {
		repeats := func(flag string) bool {
			name, _, _ := strings.Cut(flag, "=")
			return flag == v.text || v.option == "var" && strings.HasPrefix(v.text, name+"=")
		}
		if !slices.ContainsFunc(flags, repeats) && v.option != pluginArgs && (v.option != "observed" || len(list) > 1) {
			dropped = append(dropped, proc.Quote(v.text))
		}
	}
	if dropped != nil {
		o.warn(list[0], fmt.Sprintf("--%s replaces this whole list, and so drops %s; repeat the flag for any that should stay", list[0].option, joined(dropped)))
	}
}

// givenOf returns those of some options that have a value.
func (o *Options) givenOf(options []string) []string {
	return slices.DeleteFunc(slices.Clone(options), func(name string) bool { return o.given[name] == nil })
}

// kind returns the one option that names a black box, or "".
func (o *Options) kind() (string, error) {
	named := o.givenOf(kinds)
	if len(named) > 1 {
		return "", fmt.Errorf("--%s and --%s each name a black box; give one", named[0], named[1])
	}
	kind := strings.Join(named, "")
	if args := o.given[pluginArgs]; args != nil && args[0].isFlag() && kind != "plugin" {
		return "", fmt.Errorf("%q follows --, where only the arguments of a --plugin go; put a command and its arguments in one pair of quotes", args[0].text)
	}
	return kind, nil
}

// HasBox reports whether a black box is named.
func (o *Options) HasBox() bool { return o.Settings.Box.Dir != "" }
