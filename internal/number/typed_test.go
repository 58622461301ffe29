package number

import (
	"math"
	"strconv"
	"strings"
	"testing"
)

func TestRead(t *testing.T) {
	for text, want := range map[string]float64{
		"\t1.5\n": 1.5, "+.5": 0.5, "5.": 5, "010": 10, "1.d3": 1000, "−25D−1": -2.5, "–1": -1, "‑1e‐1": -0.1,
		"-∞": math.Inf(-1), "Infinity": math.Inf(1), "1e-999": 0,
	} {
		if got, err := Read(text); err != nil || got != want {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	for want, texts := range map[string][]string{
		"is not a number":     {"", "-", "nan", "0x1p3", "1_0", "1.5-3", "1.5+104", "1.5E 04", "1q3", "1.#INF", "***", "1e", "1 2"},
		"too large":           {"1e999", "-1d400"},
		"decimal point":       {"0,5", "–1,5e3"},
		"thousands separator": {"1,234.5", "1 234"},
	} {
		for _, text := range texts {
			if got, err := Read(text); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%q: got %v, %v; want %q", text, got, err, want)
			}
		}
	}
}

func FuzzReadAgreesWithGo(f *testing.F) {
	for _, seed := range []string{"-1.e+05", ".5E3", "+inf", "1e0000000000000000000001"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		want, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsNaN(want) || strings.ContainsAny(text, "xX_") {
			return
		}
		if got, err := Read(text); err != nil || math.Float64bits(got) != math.Float64bits(want) {
			t.Errorf("%q: got %v, %v; want %v", text, got, err, want)
		}
	})
}
