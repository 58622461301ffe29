package number

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func same(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }

func TestParse(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for text, want := range map[string]float64{
		"0.1500D+04": 1500, "1.5d3": 1500, "+1500.": 1500, "1.5Q+03": 1500, "1.5e+003": 1500,
		"0.15E 04": 1500, ".15E4": 1500, "1500": 1500, " 1.5E3\r\n": 1500, "001500": 1500, "1.e3": 1000,
		"0.1500+104": 0.15e104, "-0.1500-104": -0.15e-104, "1.5+3": 1500, "1.5-3": 0.0015,
		"−2.5": -2.5, "1e−2": 0.01, "0x1.8p+1": 3, "1e-999": 0,
		"1e999": inf, "Infinity": inf, "+Inf": inf, "-inf": -inf, "∞": inf, "1.#INF": inf, "-1.#INF00e+000": -inf,
		"NaN": nan, "-nan": nan, "-nan(ind)": nan, "NaNQ": nan, "-1.#IND00": nan, "1.#QNAN": nan, "1.#J": nan,
		"********": nan,
	} {
		if got, ok := Parse(text); !ok || !same(got, want) {
			t.Errorf("Parse(%q) = %v, %v; want %v", text, got, ok, want)
		}
	}
	for _, text := range []string{
		"", ".", "-", "e5", "1e", "1e+", "1 2", "3,25", "1_000", "0x10", "1.2.3", "--1", "12-3", "info", "2.5V",
		"1236.567-900", "1236.567-900.000", "1.5-900",
	} {
		if got, ok := Parse(text); ok {
			t.Errorf("Parse(%q) = %v; want no number", text, got)
		}
	}
}

func TestParseComma(t *testing.T) {
	for text, want := range map[string]float64{"3,25": 3.25, "-1,5E-03": -0.0015, "2.5": 2.5} {
		if got, ok := ParseComma(text); !ok || got != want {
			t.Errorf("ParseComma(%q) = %v, %v; want %v", text, got, ok, want)
		}
	}
	for _, text := range []string{"1,234.5", "1.234,5", "1,2,3"} {
		if got, ok := ParseComma(text); ok {
			t.Errorf("ParseComma(%q) = %v; want no number", text, got)
		}
	}
}

func TestScan(t *testing.T) {
	doubts := map[Doubt]string{Comma: "comma", Joined: "joined", Scaled: "scaled", Signed: "signed", Repeated: "repeated", Power: "power"}
	for text, want := range map[string]string{
		"1236.567-900.000":                           "1236.567 -900",
		"0.15-100-0.25E+01":                          "1.5e-101 -2.5",
		"1.5-2e3":                                    "1.5 -2000",
		"1236.567********   2.0":                     "1236.567 NaN 2",
		"x1 = 3, f_2=-4.5; y=g(6)":                   "3 -4.5 6",
		"1234.5- 2-, (1234.5) ( $3 )":                "signed(1234.5-) signed(2-) signed((1234.5)) signed(( $3 ))",
		"- 1\ncost = - 1234.5 or -$2":                "signed(- 1) signed(- 1234.5) signed(-$2)",
		"cost - 1, (-2) (3, 4) 5-fold":               "1 -2 3 4 5",
		"--- 1 --- np.float64(2.5)":                  "1 2.5",
		"V= 3*1.5 , 2*-1e3, 2*x 4****":               "repeated(3*1.5) repeated(2*-1e3) 2 4 NaN",
		"1.250-10 1.250-3 1.250-103":                 "joined(1.250-10) joined(1.250-3) 1.25e-103",
		"150.0000-105 150.0000-10":                   "1.5e-103 150 -10",
		"1.5*10^3 1.5*^-3 1.5 E+03 2 × 10^(-3) 7 eV": "power(1.5*10^3) power(1.5*^-3) power(1.5 E+03) power(2 × 10^(-3)) 7",
		"f = 2.5.":                                   "2.5",
		"sim v1.2.3: info, inf-norm":                 "",
		"a * b ** c, nanoseconds":                    "",
		"energy.....12.5 eV in 0.3s":                 "12.5 0.3",
		"ENERGY-12.5":                                "-12.5",
		"f=-nan g=Infinity h=1.#INF":                 "NaN +Inf +Inf",
		"1.5,2.5 7,3,0.25 1,2.5 1, 2":                "1.5 2.5 7 3 0.25 1 2.5 1 2",
		"0.125,7":                                    "0.125 7",
		"3,25 3,14159 -1,5e-3, 2":                    "comma(3,25) comma(3,14159) comma(-1,5e-3) 2",
		"1,234.5 1.234,5 = ,25":                      "comma(1,234.5) comma(1.234,5) comma(25)",
		"1236.5671234.000 1":                         "joined(1236.5671234.000) 1",
		"ENERGY1236.567 1":                           "joined(ENERGY1236.567) 1",
		"0x7f 1'000 1.5e ---5":                       "joined(0x7f) joined(1'000) joined(1.5e) joined(-5)",
		"1.5k 2Meg 3kg":                              "scaled(1.5k) scaled(2Meg) 3",
	} {
		var got []string
		for token := range Scan(text) {
			if token.Doubt != "" {
				got = append(got, fmt.Sprintf("%s(%s)", doubts[token.Doubt], token.Text))
			} else {
				got = append(got, fmt.Sprint(token.Value))
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("Scan(%q) = %v; want %s", text, got, want)
		}
	}
}

func TestPrintedNumbersAreReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.Float64(), 1, 5).Draw(t, "values")
		line := "step"
		for _, v := range values {
			text := strconv.FormatFloat(v, rapid.SampledFrom([]byte("eEfgx")).Draw(t, "format"), -1, 64)
			if mantissa, exponent, ok := strings.Cut(text, "E"); ok && strings.Contains(text, ".") {
				letters := []string{"E", "D", "d"}
				if len(exponent) == len("-100") {
					letters = append(letters, "")
				}
				text = mantissa + rapid.SampledFrom(letters).Draw(t, "letter") + exponent
			}
			line += rapid.SampledFrom([]string{" ", "\t", ", ", ";", " f2="}).Draw(t, "separator") + text
		}
		var got []float64
		for token := range Scan(line) {
			if token.Doubt != "" {
				t.Fatalf("in %q, %s %s", line, token.Text, token.Doubt)
			}
			got = append(got, token.Value)
		}
		if fmt.Sprint(got) != fmt.Sprint(values) {
			t.Fatalf("Scan(%q) = %v; want %v", line, got, values)
		}
	})
}

func FuzzScan(f *testing.F) {
	for _, seed := range []string{"0.1500D+04", "1236.567-900.000", "-1.#IND00 ****", "3,25 1,234.5", "0x1p-2 −nan(ind)", "0.15E 04k", "= - 1 (2)- 3*4 5*^6 7- $8"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		end := 0
		for token := range Scan(text) {
			if token.Start < end || token.Text == "" || text[token.Start:token.End()] != token.Text {
				t.Fatalf("token %+v is out of place", token)
			}
			end = token.End()
			if v, ok := Parse(token.Text); token.Doubt == "" && (!ok || !same(v, token.Value)) {
				t.Fatalf("token %+v is %v, %v on its own", token, v, ok)
			}
		}
		// Go's own parser is the reference where it applies.
		want, err := strconv.ParseFloat(text, 64)
		if got, ok := Parse(text); err == nil && !strings.ContainsAny(text, "_xX") && (!ok || !same(got, want)) {
			t.Fatalf("Parse(%q) = %v, %v; want %v", text, got, ok, want)
		}
	})
}

func BenchmarkScanLog(b *testing.B) {
	text := strings.Repeat("still working on it: no news, in short\n", 1<<14)
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		for token := range Scan(text) {
			b.Fatal(token)
		}
	}
}
