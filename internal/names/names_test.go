package names

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

var outputs = []string{"mass", "stress1", "stress2", "stress10", "k[1]", "k[2]", "v(1,2)", "a..b", "T", "t", "Flow", "ab", "AB"}

func TestSelect(t *testing.T) {
	for text, want := range map[string]string{
		"mass":                "[0]",
		" MASS ":              "[0]",
		"stress*":             "[1 2 3]",
		"Stress?":             "[1 2]",
		"stress2..k[1]":       "[2 3 4]",
		"mass .. mass":        "[0]",
		"k[*]":                "[4 5]",
		"v(1,2)":              "[6]",
		"a..b":                "[7]",
		"t":                   "[9]",
		"T*":                  "[8]",
		"flow,v(1,2),k*,k[1]": "[4 5 6 10]",
	} {
		if got, err := Select(text, outputs, "output"); err != nil || fmt.Sprint(got) != want {
			t.Errorf("%q: got %v, %v; want %s", text, got, err, want)
		}
	}
}

func TestWhatSelectsNothingIsAnError(t *testing.T) {
	for text, want := range map[string]string{
		"mas":           `no output is named "mas"; did you mean mass?`,
		"weight":        "the names are mass, stress1,",
		"mass,":         `no output is named ""`,
		"strain*":       `no output matches "strain*"`,
		"stress2..mass": "write mass..stress2",
		"mass..":        "both ends",
		"mass..end":     `"end"`,
		"Ab":            "ab or AB",
	} {
		if got, err := Select(text, outputs, "output"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, %v; want %q", text, got, err, want)
		}
	}
}

func TestFindAllAgreesWithFind(t *testing.T) {
	for _, name := range slices.Concat(outputs, []string{"MASS", "flow", "Ab", "mas", ""}) {
		want, wantErr := Find(name, outputs, "output")
		got, err := FindAll([]string{"mass", name}, outputs, "output")
		if fmt.Sprint(err) != fmt.Sprint(wantErr) || err == nil && !slices.Equal(got, []int{0, want}) {
			t.Errorf("%q: got %v, %v; want %d, %v", name, got, err, want, wantErr)
		}
	}
}

func FuzzSelect(f *testing.F) {
	f.Add("mass..k[2],\\*,(")
	f.Fuzz(func(t *testing.T, text string) {
		got, err := Select(text, outputs, "output")
		if err == nil && (len(got) == 0 || !slices.IsSorted(got) || got[len(got)-1] >= len(outputs)) {
			t.Errorf("%q: got %v", text, got)
		}
	})
}
