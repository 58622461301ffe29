package sdk

import (
	"strings"
	"testing"
)

func TestMistakesAreNamed(t *testing.T) {
	f := func([]float64) (float64, error) { return 0, nil }
	for want, o := range map[string]Objective{
		"no F":                                {},
		"Dim is -1":                           {F: f, Dim: -1},
		"X0 has length 1, but there are 2":    {F: f, Dim: 2, X0: []float64{1}},
		"Upper has length 2, but there are 1": {F: f, Names: []string{"a"}, Upper: []float64{1, 2}},
	} {
		if _, err := o.describe(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
