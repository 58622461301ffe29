package wrap

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/boxtest"
)

func TestFill(t *testing.T) {
	vars := newVariables([]string{"a", "width"})
	x := []float64{-1234.5678, 1e-9}
	for text, want := range map[string]string{
		"{{x}}":                          "-1234.5678 1e-09",
		"{{x:%.1f}}":                     "-1234.6 0.0",
		"{{ a }},{{width}}":              "-1234.5678,1e-09",
		"{{a:%12.5e}}{{width:%-10.1E}}|": "-1.23457e+031.0E-09   |",
		"{{a:%g}} {{a:%lf}} {{a:%6d}}":   "-1234.57 -1234.567800  -1235",
		"{ {{{a}}} }":                    "{ {-1234.5678} }",
		"{{1,2},{3,4}} {{print $1}} {{":  "{{1,2},{3,4}} {{print $1}} {{",
		`{{"{{"}}other}}`:                "{{other}}",
		"caf\xe9 {{a}}\r\n":              "caf\xe9 -1234.5678\r\n",
		"{{a:%8.3f}}":                    "error: {{a:%8.3f}} has 8 columns, too few for -1234.568",
		"{{widht}}":                      "error: did you mean width?",
		"{{temperature}}":                "error: the variables are a, width",
		"{{a:12.5e}}":                    "error: not a printf format",
		"{{a:%s}}":                       "error: not a printf format",
		"{{a} ":                          "error: write a placeholder as",
		"{{a*2}}":                        "error: write a placeholder as",
		"{{xfile:%g}}":                   "error: takes no format",
	} {
		var got string
		parsed, err := vars.parse(text)
		if err == nil {
			got, err = parsed.fill(x, "", false)
		}
		if err != nil {
			got = "error: " + err.Error()
		}
		if !boxtest.Matches(got, want) {
			t.Errorf("%q:\n got %q\nwant %q", text, got, want)
		}
	}
}

func TestNamesWithColons(t *testing.T) {
	vars := newVariables([]string{"hk", "hk:zone:0"})
	parsed, err := vars.parse("{{hk:zone:0}} {{ hk:zone:0 : %.2f }} {{hk:%.1f}}")
	if got, _ := parsed.fill([]float64{1, 2}, "", false); err != nil || got != "2 2.00 1.0" {
		t.Errorf("got %q, %v", got, err)
	}
	if _, err := vars.parse("{{hk:zone:1}}"); err == nil || !strings.Contains(err.Error(), "did you mean hk:zone:0?") {
		t.Errorf("got %v", err)
	}
}

func TestExactValuesAreReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := rapid.Float64().Draw(t, "v")
		inDakota := strings.Fields(dakotaParameters([]string{"a"}, []float64{v}, nil))[2]
		for _, text := range []string{format{}.write(v), inDakota} {
			if back, err := strconv.ParseFloat(text, 64); err != nil || back != v {
				t.Fatalf("%v was written as %s", v, text)
			}
		}
	})
}

func TestRounding(t *testing.T) {
	names := []string{"a", "b", "c"}
	if round, err := Rounding(blackbox.Spec{Wrap: "sim {{a}} {{b:%.17g}} {{c:%.16e}}"}, names); round != nil || err != nil {
		t.Errorf("exact formats round (%v)", err)
	}
	round, err := Rounding(blackbox.Spec{Wrap: "sim {{a:%.2f}} {{a:%.3e}} {{a}} {{b:%.3g}} {{c}}"}, names)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		i       int
		v, want float64
	}{{0, 1.23456, 1.23}, {0, 1234.56, 1235}, {0, 123.449, 123.4}, {0, 0.004, 0}, {1, 1.23456e-9, 1.23e-9}, {2, math.Pi, math.Pi}} {
		if got := round(c.i, c.v); got != c.want {
			t.Errorf("%s = %v is rounded to %v; want %v", names[c.i], c.v, got, c.want)
		}
	}
}

func TestRoundedValuesSurviveEveryFormat(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		printfs := rapid.SliceOfN(rapid.StringMatching(`%\.(\d|1[0-6])[efg]`), 1, 3).Draw(t, "formats")
		round, err := Rounding(blackbox.Spec{Wrap: "{{a:%.15e}} {{a:" + strings.Join(printfs, "}} {{a:") + "}}"}, []string{"a"})
		if err != nil {
			t.Fatal(err)
		}
		u := rapid.Float64Range(-1e12, 1e12).Draw(t, "u")
		v := u + math.Abs(u)*rapid.Float64Range(0, 1).Draw(t, "gap")
		rounded := round(0, u)
		if rounded > round(0, v) || round(0, rounded) != rounded {
			t.Fatalf("%v gives %v and then %v, and %v gives %v", u, rounded, round(0, rounded), v, round(0, v))
		}
		for _, printf := range printfs {
			f, _ := parseFormat(printf)
			if back, _ := strconv.ParseFloat(f.write(rounded), 64); back != rounded {
				t.Fatalf("%s writes %v as %v", printf, rounded, back)
			}
		}
	})
}

func FuzzTemplate(f *testing.F) {
	for _, seed := range []string{"{{a:%12.5e}}{{b}}", "{{{x}}} {{1,2}}", `{{"{{"}}a}}`, "'{{xfile}}' \"$( {{params}}", "{{a\n}}", "{{x:%-#9.g}}"} {
		f.Add(seed, 1.5)
	}
	vars := newVariables([]string{"a", "b"})
	f.Fuzz(func(t *testing.T, text string, v float64) {
		parsed, err := vars.parse(text)
		if err != nil {
			return
		}
		// Nothing but the placeholders is changed.
		var whole strings.Builder
		for _, s := range parsed.slots {
			whole.WriteString(s.before + s.text)
		}
		if got := whole.String() + parsed.end; got != text && !strings.Contains(text, escapedBraces) {
			t.Fatalf("the parts make %q", got)
		}
		for _, command := range []bool{false, true} {
			filled, err := parsed.fill([]float64{v, -v}, "/a b", command)
			if err == nil && strings.Contains(filled, "%!") && !strings.Contains(text, "!") {
				t.Fatalf("a format was misused: %q", filled)
			}
		}
	})
}
