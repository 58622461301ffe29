package main

import (
	"bytes"
	"compress/gzip"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const clean = "+1 1:0.5 3:-2\n-1 2:1\n-1\n"

func loadText(t *testing.T, text string) (data, error) {
	path := filepath.Join(t.TempDir(), "data")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return load(path)
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, _ = w.Write([]byte(clean))
	w.Close()
	wide := strings.Join(strings.Split(clean, ""), "\x00")

	formulas := map[string]func(float64) float64{
		"logistic": func(m float64) float64 { return math.Log(1 + math.Exp(-m)) },
		"sigmoid":  func(m float64) float64 { return 1 - 1/(1+math.Exp(-m)) },
		"tanh":     func(m float64) float64 { return 1 - math.Tanh(m) },
	}
	for _, text := range []string{
		clean, zipped.String(), "\uFEFF" + clean, "\xff\xfe" + wide + "\x00", "\xfe\xff\x00" + wide, wide + "\x00",
		strings.ReplaceAll(clean, "\n", " \r\n\r\n"), strings.ReplaceAll(clean, "\n", "\r"),
		strings.ReplaceAll(clean, " ", "\t"), strings.ReplaceAll(clean, "-", "\u2212"),
		"# title\n1.0 qid:4 3:-2e0 1:.5 # note\n0 2:1\n-0",
		"10 0:0.5 2:-2\n9 1:1\n9\n",
		"yes 1:0.5 3:-2\nno 2:1\nno\n",
	} {
		d, err := loadText(t, text)
		if err != nil || d.features != 3 {
			t.Errorf("%q: %d features, %v", text, d.features, err)
			continue
		}
		for name, loss := range formulas {
			m := newModel(d, losses[name])
			for _, x := range [][]float64{{0, 0, 0}, {1, 2, 3}, {1, 0, 3}, {0, 0, 0}} {
				want := (loss(0.5*x[0]-2*x[2]) + loss(-x[1]) + loss(0)) / 3
				if got := m.value(x); math.Abs(got-want) > 1e-14 {
					t.Errorf("%q: the %s loss at %v is %v, want %v", text, name, x, got, want)
				}
			}
		}
	}
}

func TestLossesDoNotOverflow(t *testing.T) {
	for name, want := range map[string]float64{"logistic": 1e6, "sigmoid": 1, "tanh": 2} {
		if wrong, right := losses[name](-1e6), losses[name](1e6); wrong != want || right != 0 {
			t.Errorf("%s: %v and %v", name, wrong, right)
		}
	}
}

func TestBadFilesAreExplained(t *testing.T) {
	for text, want := range map[string]string{
		"":                      "no examples",
		"1 1:1\n2 1:1\n3 1:1\n": `line 3: "3" is a third label`,
		"1 1:1\n-1 1:0,5\n":     `line 2: "1:0,5" has a comma`,
		"1,0.5,2\n":             "INDEX:VALUE",
		"1 0.5 2\n":             "INDEX:VALUE",
		"1:0.5 2:1\n":           "no label",
		"Heart data\n1 1:1\n":   "line 1",
		"Heart\n1 1:1\n":        "line 1",
		"1 1:nan\n":             "not a finite number",
		"1 2:1 2:1\n":           "feature 2 is given twice",
		"1 99999999999:1\n":     "1000000",
	} {
		if _, err := loadText(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
