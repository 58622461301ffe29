package kind

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/host/internal/box/python"
)

// Files returns the names in spec that may be files of the black box, as they are
// given. Many are mere words.
func Files(spec blackbox.Spec) []string {
	if files := Of(spec).files; files != nil {
		return files(spec)
	}
	return nil
}

func pluginFiles(s blackbox.Spec) []string {
	return slices.Concat([]string{s.Plugin}, s.Args, matches(s, filepath.Join(s.Plugin, "*.go")))
}

// pythonFiles has the modules beside the function's own, which it may import.
func pythonFiles(s blackbox.Spec) []string {
	file, _ := python.Split(s.Python)
	return append([]string{filepath.Clean(file)}, matches(s, filepath.Join(filepath.Dir(file), "*.py"))...)
}

func execFiles(s blackbox.Spec) []string { return words(s.Exec) }

func wrapFiles(s blackbox.Spec) (names []string) {
	templates := s.Templates
	if s.Model != nil {
		templates = slices.Concat(templates, s.Model.Inputs)
	}
	for _, t := range templates {
		names = append(names, t.Source)
	}
	for _, read := range s.Reads {
		if path, ok := strings.CutPrefix(read.Rule, "ins:"); ok {
			names = append(names, path)
		}
	}
	return slices.Concat(names, words(s.Wrap), matches(s, s.Copy...), matches(s, s.Link...))
}

func words(command string) (names []string) {
	for _, w := range proc.Word.FindAllString(command, -1) {
		names = append(names, strings.Trim(w, `'"`))
	}
	return names
}

func matches(s blackbox.Spec, patterns ...string) (names []string) {
	for _, pattern := range patterns {
		paths, _, _ := s.Glob(pattern) // opening the box reports a bad pattern
		for _, path := range paths {
			names = append(names, strings.TrimPrefix(path, s.Dir+string(filepath.Separator)))
		}
	}
	return names
}
