package wrap

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
)

// results is the way in which values come back from the program.
type results struct {
	sources []source
	files   []string // that they read, relative to the evaluation's directory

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

func newResults(spec blackbox.Spec, in *input) (*results, error) {
	rs := &results{}
	main, err := resultFile(spec.ResultFile, "")
	if err != nil {
		return nil, err
	}
	if main == "" && in.uses[resultsFile] {
		main = exchangeNames[resultsFile]
	}
	dakota := main != "" && (spec.ResultFile == "" || in.uses[paramsFile])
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
		what := "--read " + read.Rule
		file, err := resultFile(read.File, main)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", what, err)
		}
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
		rs.add(source{read.Rule, file, dakota && file == main, newRule})
	}
	return rs, nil
}

func (rs *results) add(s source) {
	rs.sources = append(rs.sources, s)
	if s.file != "" && !slices.Contains(rs.files, s.file) {
		rs.files = append(rs.files, s.file)
	}
}

func resultFile(given, otherwise string) (string, error) {
	switch name := filepath.Clean(given); {
	case given == "":
		return otherwise, nil
	case !isWithin(name):
		return "", fmt.Errorf("--result-file %s: outside the evaluation's own directory, an old result could be read; give a relative name, such as output.txt", given)
	default:
		return name, nil
	}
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
		return func() rule { return newFieldRule(spec.ResultField) }, nil
	}
	return func() rule { return &plainRule{} }, nil
}

func (s source) where() string {
	switch s.file {
	case "":
		return "the output"
	case exchangeNames[resultsFile]:
		return "the results file"
	}
	return s.file
}

// join makes one reading of those of all sources. The first problem is that of the whole.
func (rs *results) join(parts []reading) (all reading) {
	var hows []string
	for i, r := range parts {
		s := rs.sources[i]
		if r.how != "" {
			hows = append(hows, r.how+" in "+s.where())
		}
		if r.kind == blackbox.Broke {
			r.problem = "cannot read " + s.what + " from " + s.where() + ": " + r.problem
		}
		if r.kind != 0 {
			return reading{kind: r.kind, problem: r.problem, how: strings.Join(hows, "; ")}
		}
		all.values = append(all.values, r.values...)
		all.places = append(all.places, r.places...)
		all.beside += r.beside
	}
	all.names, all.how = rs.namesOf(parts), strings.Join(hows, "; ")
	return all
}

// namesOf returns a name for each value, or nil if they are y1, y2, ...
func (rs *results) namesOf(parts []reading) []string {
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
		stem := r.stem
		if stem == "" {
			stem = "y"
		}
		for range len(r.values) - len(r.names) {
			counts[stem]++
			rs.names = append(rs.names, stem+strconv.Itoa(counts[stem]))
		}
	}
	return rs.names
}

// result returns the values of a good reading.
func (r reading) result() blackbox.Result {
	result := blackbox.Result{F: math.NaN(), Y: r.values, Names: r.names, Form: &blackbox.Form{Places: r.places}}
	if slices.Equal(r.names, onlyF) && !math.IsNaN(r.values[0]) {
		result.F, result.Y, result.Names = r.values[0], nil, nil
	}
	return result
}
