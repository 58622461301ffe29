package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// report collects tables and figures by name, from any goroutine.
type report struct {
	tables, figures sync.Map // of string and of []byte
}

func (r *report) addTable(name string, t *table) { r.tables.Store(name, t.String()) }

func (r *report) addFigure(name string, f figure) error {
	image, err := f.svg()
	r.figures.Store(name, image)
	return err
}

// section is a table, and the figure of the same name if there is one.
type section struct{ name, title string }

func sections() []section {
	all := []section{
		{"setup", "This run"},
		{"summary", "Problems solved, and zopn's evaluations over each method's"},
		{"time", "zopn-host with a plugin against SciPy"},
	}
	for _, f := range families {
		all = append(all, section{f.name, fmt.Sprintf("%s: evaluations to a relative error of %.0e (the error at the end)", f.title, f.accuracy)})
	}
	return append(all,
		section{"steps", "Tuned steps"},
		section{"local", "Local convergence"},
		section{"local-iterations", "Local convergence: evaluations, ε and root at each iteration"},
		section{"curvature", "The curvature condition"})
}

// publish prints the tables, writes them with the figures to the output folder,
// and updates the pages.
func (s *session) publish(r *report, stdout io.Writer) error {
	var text strings.Builder
	for _, section := range sections() {
		table, ok := r.tables.Load(section.name)
		if !ok {
			continue
		}
		fmt.Fprintf(io.MultiWriter(stdout, &text), "## %s\n\n%s\n", section.title, table)
		if image, ok := r.figures.Load(section.name); ok {
			fmt.Fprintf(&text, "![%[1]s](%[1]s.svg)\n\n", section.name)
			if err := os.WriteFile(filepath.Join(s.out, section.name+".svg"), image.([]byte), 0o666); err != nil {
				return err
			}
		}
	}
	results := filepath.Join(s.out, "results.md")
	if err := os.WriteFile(results, []byte(text.String()), 0o666); err != nil {
		return err
	}
	s.progress("wrote %s and its plots", results)
	for _, page := range s.pages {
		if err := r.update(page); err != nil {
			return err
		}
	}
	return nil
}

// A page holds a table between <!-- bench:NAME --> and <!-- /bench -->, and
// shows a figure as img/NAME.svg.
var (
	opening = regexp.MustCompile(`<!-- bench:(\S+) -->`)
	block   = regexp.MustCompile(`(?m)` + opening.String() + `\r?\n(?:\|.*\n|\s*\n)*<!-- /bench -->`)
	picture = regexp.MustCompile(`\(img/([\w-]+)\.svg\)`)
)

// readPage returns the text of a page whose markers are in order.
func readPage(path string) (string, error) {
	raw, err := os.ReadFile(path)
	if err != nil {
		return "", fmt.Errorf("--update: %w", err)
	}
	page := string(raw)
	if stray := opening.FindString(block.ReplaceAllString(page, "")); stray != "" || !block.MatchString(page) {
		return "", fmt.Errorf("--update: %s needs %s and <!-- /bench -->, with nothing but a table between them",
			path, cmp.Or(stray, "<!-- bench:NAME -->"))
	}
	for _, match := range block.FindAllStringSubmatch(page, -1) {
		if !slices.ContainsFunc(sections(), func(s section) bool { return s.name == match[1] }) {
			return "", fmt.Errorf("--update: %s asks for the table %q, which does not exist", path, match[1])
		}
	}
	return page, nil
}

// update renews those tables and figures of a page that r has.
func (r *report) update(path string) error {
	page, err := readPage(path)
	if err != nil {
		return err
	}
	for _, match := range picture.FindAllStringSubmatch(page, -1) {
		if image, ok := r.figures.Load(match[1]); ok {
			folder := filepath.Join(filepath.Dir(path), "img")
			if err := cmp.Or(os.MkdirAll(folder, 0o777), os.WriteFile(filepath.Join(folder, match[1]+".svg"), image.([]byte), 0o666)); err != nil {
				return err
			}
		}
	}
	page = block.ReplaceAllStringFunc(page, func(old string) string {
		name := opening.FindStringSubmatch(old)[1]
		if table, ok := r.tables.Load(name); ok {
			return fmt.Sprintf("<!-- bench:%s -->\n\n%s\n<!-- /bench -->", name, table)
		}
		return old
	})
	return os.WriteFile(path, []byte(page), 0o666)
}
