// Package readout takes values from what a wrapped program has printed or written.
//
// Each of --result-regex, --result-field and --read is a rule, which reads stdout
// or a file and notes the place of what it found. The package opens no file but
// an instruction file, and runs nothing.
package readout

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
)

// Rules are the way in which values come back from a program. They serve one
// call at a time.
type Rules struct {
	// Files are those that they read, by clean names.
	Files []string
	// Limited are those of them that are read whole, and so have a limit on their size.
	Limited []string

	spec    blackbox.Spec
	sources []source

	// A million names are too many to make at every point.
	named []reading
	names []string
}

// source is a rule and what it reads.
type source struct {
	what    string // as a message names it
	file    string // "" for stdout
	dakota  bool   // the file answers Dakota's parameters file
	newRule func() rule
}

// Reading is what came of one call.
type Reading struct {
	blackbox.Result
	How string // the values were taken, in words
	// Ignored counts values beside f that may be constraints, as NOMAD's black
	// boxes and Dakota's drivers give them. Advice says how to use them.
	Ignored int
	Advice  string
	// Skipped are lines at a table that were not read, and may be rows of it.
	Skipped []string
}

// New returns the rules of spec. params and results tell whether the program is
// given {{params}} and {{results}}.
func New(spec blackbox.Spec, params, results bool) (*Rules, error) {
	rs := &Rules{spec: spec}
	main, dakota := spec.ResultFile, params && spec.ResultFile != ""
	if main == "" && results {
		main, dakota = ResultsFile, true
	}
	reader := map[string]string{} // of each name
	if len(spec.Reads) == 0 || spec.ResultRegex != "" || spec.ResultField != 0 {
		newRule, err := newRules(spec, dakota)
		if err != nil {
			return nil, err
		}
		rs.add(source{"f", main, dakota, newRule})
		reader["f"] = "--result-regex or --result-field"
	}
	for _, read := range spec.Reads {
		what, file := "--read "+read.Rule, cmp.Or(read.File, main)
		newRule, names, err := readRules(spec, read)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", what, err)
		}
		for _, name := range names {
			if other, taken := reader[name]; taken {
				return nil, fmt.Errorf("%s: %s reads %s too; give each output a name of its own", what, other, name)
			}
			reader[name] = what
		}
		rs.add(source{read.Rule, file, dakota && filepath.Clean(file) == filepath.Clean(main), newRule})
	}
	return rs, nil
}

func (rs *Rules) add(s source) {
	if s.file != "" {
		if s.file = filepath.Clean(s.file); !slices.Contains(rs.Files, s.file) {
			rs.Files = append(rs.Files, s.file)
		}
		if _, streams := s.newRule().(*instructionRule); (s.dakota || !streams) && !slices.Contains(rs.Limited, s.file) {
			rs.Limited = append(rs.Limited, s.file)
		}
	}
	rs.sources = append(rs.sources, s)
}

// newRules returns a source of rules for the flags that say where f is.
func newRules(spec blackbox.Spec, dakota bool) (func() rule, error) {
	switch {
	case spec.ResultRegex != "" && spec.ResultField != 0:
		return nil, errors.New("--result-regex and --result-field both say where f is; give one of them")
	case spec.ResultField < 0:
		return nil, fmt.Errorf("--result-field %d: fields are counted from 1", spec.ResultField)
	case spec.ResultRegex != "":
		newRule, err := regexRules(spec.ResultRegex, "", false)
		if err != nil {
			err = fmt.Errorf("--result-regex: %w", err)
		}
		return newRule, err
	case dakota:
		return whole(func(text string) reading { return dakotaResults(text, spec) }), nil
	case spec.ResultField > 0:
		return func() rule { return &fieldRule{spec.ResultField, unreadable("it is empty")} }, nil
	}
	return func() rule { return &plainRule{} }, nil
}

func (s source) where() string {
	switch s.file {
	case "":
		return "the output"
	case ResultsFile:
		return "the results file"
	}
	return s.file
}

// hint names the flag that may have been forgotten, when s finds nothing to read.
func (rs *Rules) hint(s source) string {
	switch spec := rs.spec; {
	case spec.Outputs && len(spec.Reads) == 0 && !s.dakota:
		return "; to fit or limit several outputs, say where they are with --read, such as --read column:2"
	case s.file == "" && strings.HasPrefix(s.what, "column:"):
		return "; if the table is in a file, name that with --result-file"
	}
	return ""
}

// join makes one Reading of those of all sources. The first problem is that of the whole.
func (rs *Rules) join(parts []reading) (all Reading) {
	var hows []string
	form := &blackbox.Form{}
	for i, r := range parts {
		s := rs.sources[i]
		if parts[i].file = s.file; r.how != "" {
			hows = append(hows, r.how+" in "+s.where())
		}
		if r.kind == blackbox.Broke {
			r.problem = "cannot read " + s.what + " from " + s.where() + ": " + r.problem + rs.hint(s)
		}
		if r.kind != 0 {
			return Reading{Result: blackbox.Result{Failure: &blackbox.Failure{Kind: r.kind, Message: r.problem}}, How: strings.Join(hows, "; ")}
		}
		all.Y, form.Places = append(all.Y, r.values...), append(form.Places, r.places...)
		all.Ignored, all.Skipped = all.Ignored+r.beside, append(all.Skipped, r.skipped...)
	}
	all.F, all.Names, all.Form, all.How = math.NaN(), rs.namesOf(parts), form, strings.Join(hows, "; ")
	switch spec := rs.spec; {
	case spec.Outputs && len(spec.Reads) > 0:
		all.Ignored, all.Columns = 0, columnsOf(parts)
	case !spec.Outputs && (slices.Contains(all.Names, "f") || slices.Contains(spec.OutputNames, "f")):
		all.Ignored += len(all.Y) - 1
	}
	if all.Advice = "use --minimize and --constraint"; rs.spec.ResultField > 0 && !rs.sources[0].dakota {
		all.Advice = "take them with --read line:-1, and " + all.Advice
	}
	if slices.Equal(all.Names, onlyF) && !math.IsNaN(all.Y[0]) {
		all.F, all.Y, all.Names = all.Y[0], nil, nil
	}
	return all
}

// namesOf returns a name for each value, or nil if they are y1, y2, ...
func (rs *Rules) namesOf(parts []reading) []string {
	alike := func(r, s reading) bool { return len(r.values) == len(s.values) && slices.Equal(r.names, s.names) }
	if slices.EqualFunc(parts, rs.named, alike) {
		return rs.names
	}
	rs.named, rs.names = parts, nil
	if !slices.ContainsFunc(parts, func(r reading) bool { return r.names != nil || r.stem != "" }) {
		return nil
	}
	counts := map[string]int{}
	for _, r := range parts {
		rs.names = append(rs.names, r.names...)
		stem := cmp.Or(r.stem, "y")
		for range len(r.values) - len(r.names) {
			counts[stem]++
			rs.names = append(rs.names, stem+strconv.Itoa(counts[stem]))
		}
	}
	return rs.names
}
