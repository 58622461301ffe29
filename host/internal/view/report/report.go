// Package report writes the HTML report of one run, or of several side by side.
//
// A report is one file without scripts, and its size does not grow with the
// number of variables or of evaluations. It is made from the settings and the
// journal alone, so it needs no black box, and works for a run that was killed.
package report

import (
	"bytes"
	_ "embed" // for the page and its style
	"errors"
	"fmt"
	"html/template"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/view/explain"
)

var (
	//go:embed page.html
	pageTemplate string
	//go:embed roles.html
	rolesTemplate string
	//go:embed narrowing.html
	narrowingTemplate string
	//go:embed page.css
	pageStyle string
)

// signature is near the start of every report.
const signature = `<meta name="generator" content="zopn-host">`

// Write makes the report of the runs in dirs. For one run, the output "" means
// its own report.html. The only file that it replaces is an earlier report.
func Write(options Options, output string, dirs ...string) error {
	if output == "" {
		if len(dirs) != 1 {
			return errors.New("a report of several runs needs a place of its own; add --output FILE")
		}
		output = filepath.Join(dirs[0], run.ReportFile)
	}
	runs := make([]*digest, len(dirs))
	for i, dir := range dirs {
		var err error
		if runs[i], err = readRun(dir); err != nil {
			return err
		}
	}
	if err := checkReplaceable(output); err != nil {
		return err
	}
	html, err := render(newPage(runs, options))
	if err != nil {
		return err
	}
	return run.WriteFile(output, html)
}

func checkReplaceable(path string) error {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	if info.Mode().IsRegular() {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		head, err := io.ReadAll(io.LimitReader(file, 256))
		if err != nil || len(head) == 0 || bytes.Contains(head, []byte(signature)) {
			return err
		}
	}
	return fmt.Errorf("%s exists and is not a report, so it is left alone; name another file with --output", path)
}

func render(p page) ([]byte, error) {
	// Parsed here, so that commands which write no report do not pay for it.
	t, err := template.New("page").Funcs(template.FuncMap{
		"style":    func() template.CSS { return template.CSS(pageStyle) },
		"text":     excerpt,
		"count":    formatCount,
		"number":   formatNumber,
		"digits":   formatRounded,
		"tone":     explain.ToneOf,
		"duration": explain.Duration,
	}).Parse(pageTemplate + rolesTemplate + narrowingTemplate)
	if err != nil {
		return nil, err
	}
	var html bytes.Buffer
	err = t.Execute(&html, p)
	return html.Bytes(), err
}
