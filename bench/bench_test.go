package main

import (
	"bytes"
	"encoding/xml"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/zopn/zopn-host/bench/internal/problem"
)

func bench(t *testing.T, args ...string) (code int, stdout, stderr string) {
	t.Helper()
	var out, log bytes.Buffer
	code = command(t.Context(), append([]string{"--quick", "--out", t.TempDir()}, args...), &out, &log)
	return code, out.String(), log.String()
}

func write(t *testing.T, name, text string) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// rows returns the cells in the body of one table of a page.
func rows(t *testing.T, page, name string) (cells [][]string) {
	t.Helper()
	_, table, _ := strings.Cut(page, "<!-- bench:"+name+" -->")
	table, _, _ = strings.Cut(table, "<!--")
	lines := strings.Split(strings.TrimSpace(strings.ReplaceAll(table, "**", "")), "\n")
	if len(lines) < 3 {
		t.Fatalf("the page lacks the table %s", name)
	}
	for _, line := range lines[2:] {
		cells = append(cells, strings.Split(strings.Trim(line, "| "), " | "))
	}
	return cells
}

func number(t *testing.T, cell string) float64 {
	t.Helper()
	v, err := strconv.ParseFloat(cell, 64)
	if err != nil {
		t.Fatalf("the cell %q is no number", cell)
	}
	return v
}

// This runs every experiment, with the real host and plugins, into copies of the real pages.
func TestWholeRunRenewsThePages(t *testing.T) {
	data := write(t, "heart_scale", string(problem.Generate(60, 5, 0.7, 1).Text()))
	findings, tables := read(t, "../docs/benchmarks.md"), read(t, "README.md")
	path := write(t, "benchmarks.md", findings)
	second := filepath.Join(filepath.Dir(path), "tables.md")
	if err := os.WriteFile(second, []byte(tables), 0o666); err != nil {
		t.Fatal(err)
	}
	code, _, stderr := bench(t, "--data", filepath.Dir(data), "--update", path, "--update", second)
	if code != 0 {
		t.Fatalf("exit code %d:\n%s", code, stderr)
	}
	page, before := read(t, path)+read(t, second), findings+tables
	if block.ReplaceAllString(page, "") != block.ReplaceAllString(before, "") {
		t.Error("the text around the tables changed")
	}
	for _, match := range picture.FindAllStringSubmatch(page, -1) {
		var svg struct {
			Paths []struct{} `xml:"g>path"`
		}
		text := read(t, filepath.Join(filepath.Dir(path), "img", match[1]+".svg"))
		if err := xml.Unmarshal([]byte(text), &svg); err != nil || len(svg.Paths) == 0 || strings.Contains(text, "NaN") {
			t.Errorf("%s is no drawing: %v", match[0], err)
		}
	}

	for _, row := range rows(t, page, "local") {
		if number(t, row[4]) >= 1e-6 {
			t.Errorf("no local convergence: %v", row)
		}
	}
	curvature := rows(t, page, "curvature")
	if forward, gaussian := curvature[0], curvature[2]; forward[2] != "100%" || gaussian[2] == "100%" {
		t.Errorf("the curvature condition: %v and %v", forward, gaussian)
	}

	// Each side has an f of its own when it is timed, and must need about as many evaluations of it.
	timed := rows(t, page, "time")
	agree := func(t *testing.T, timedColumn, countedColumn int) {
		for k, name := range []string{"lasso", "l1-logistic", "l2-logistic"} {
			got, want := number(t, timed[k][timedColumn]), number(t, rows(t, page, name)[0][countedColumn])
			if math.Abs(got-want) > 0.3*want {
				t.Errorf("%s: %v evaluations when timed, and %v when counted", name, got, want)
			}
		}
	}
	t.Run("zopn", func(t *testing.T) { agree(t, 1, 3) })
	t.Run("scipy", func(t *testing.T) {
		if _, why, ok := strings.Cut(stderr, "SciPy is left out: "); ok {
			t.Skip(strings.Split(why, "\n")[0])
		}
		agree(t, 2, 10)
	})
}

func TestRunGoesOnWithoutSciPy(t *testing.T) {
	code, stdout, stderr := bench(t, "--only", "l2-logistic/dense", "--python", filepath.Join(t.TempDir(), "python"))
	if code != 0 || !strings.Contains(stderr, "install python3-scipy") || !strings.Contains(stdout, "| l2 logistic | 1e-6 | 1/1 |") {
		t.Errorf("exit code %d:\n%s%s", code, stdout, stderr)
	}
}

func TestBadInputEndsTheRunAtOnce(t *testing.T) {
	for want, args := range map[string][]string{
		"not both":                      {"--full"},
		"not defined: -dat":             {"--dat", "x"},
		`unexpected argument "lasso"`:   {"lasso"},
		"--only: error parsing":         {"--only", "("},
		"leave out --only":              {"--only", "local", "--update", "page.md"},
		"--data needs a folder":         {"--data", write(t, "heart_scale", "")},
		"none of the paper's files":     {"--data", t.TempDir()},
		`mushrooms: line 2: "1=2"`:      {"--data", filepath.Dir(write(t, "mushrooms", "1 1:2\n2 1=2\n"))},
		"needs <!-- bench:NAME -->":     {"--update", write(t, "page.md", "No markers.\n")},
		"needs <!-- bench:time -->":     {"--update", write(t, "page.md", "<!-- bench:time -->\nProse.\n<!-- /bench -->\n")},
		`"speed", which does not exist`: {"--update", write(t, "page.md", "<!-- bench:speed -->\n<!-- /bench -->\n")},
	} {
		code, stdout, stderr := bench(t, args...)
		if code == 0 || stdout != "" || strings.Count(stderr, "\n") != 1 || !strings.Contains(stderr, want) {
			t.Errorf("%v: exit code %d and %q, want one line with %q", args, code, stderr, want)
		}
	}
}

func TestOracleChargesForEachPointOnce(t *testing.T) {
	p := problem.Problem{Data: problem.Generate(20, 3, 1, 1), Loss: problem.Logistic, L1: 0.1}
	o, x, g := newOracle(p, 0), []float64{0.1, 0, -0.2}, make([]float64, 3)
	o.value(x)
	o.gradient(g, x)
	o.gradient(g, []float64{1, 1, 1})
	if at, _ := o.reach(p.Objective(x)); o.spent != 8 || at != 1 {
		t.Errorf("two gradients in 3 variables cost %d, and the first value %d", o.spent, at)
	}
}
