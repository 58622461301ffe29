package sdk

import (
	"errors"
	"strings"
	"testing"

	"github.com/zopn/zopn-host/plugin"
)

func TestMistakesAreNamed(t *testing.T) {
	f := func([]float64) (float64, error) { return 0, nil }
	for want, o := range map[string]Objective{
		"no F":                                {},
		"but no Outputs":                      {F: f, OutputNames: []string{"a"}},
		"Dim is -1":                           {F: f, Dim: -1},
		"X0 has length 1, but there are 2":    {F: f, Dim: 2, X0: []float64{1}},
		"Upper has length 2, but there are 1": {F: f, Names: []string{"a"}, Upper: []float64{1, 2}},
	} {
		if _, err := o.describe(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestOutputs(t *testing.T) {
	mutilate := func(x []float64) (float64, error) { clear(x); return 7, nil }
	same := func(x []float64) ([]float64, error) { return x, nil }
	for want, o := range map[string]Objective{
		`{"outputs": [1.0, 2.0]}`:                                        {Outputs: same},
		`{"f": 7.0, "outputs": {"a": 1.0, "b": 2.0}}`:                    {F: mutilate, Outputs: same, OutputNames: []string{"a", "b"}},
		`{"error": "the black box has 2 outputs, and 1 names for them"}`: {Outputs: same, OutputNames: []string{"a"}},
		`{"error": "no outputs were returned"}`:                          {Outputs: func([]float64) ([]float64, error) { return nil, nil }},
	} {
		var got strings.Builder
		if err := plugin.Model(o.evaluate).ServeLines(strings.NewReader(`{"x": [1, 2]}`), &got, plugin.Description{}); err != nil || got.String() != want+"\n" {
			t.Errorf("got %s and %v, want %s", &got, err, want)
		}
	}
}

func TestOutputsWithoutRolesAreNotCalled(t *testing.T) {
	o := Objective{
		F:       func([]float64) (float64, error) { return 7, nil },
		Outputs: func([]float64) ([]float64, error) { return nil, errors.New("called") },
	}
	if f, _, err := o.evaluate(nil, false); f != 7 || err != nil {
		t.Errorf("got %v, %v", f, err)
	}
}
