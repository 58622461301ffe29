package pestio

import (
	"math"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
)

func parseTemplates(model blackbox.Model, texts ...string) (*Templates, error) {
	model.Inputs = make([]blackbox.Template, len(texts))
	ts := newTemplates(&model, []string{"a", "bb"})
	for _, text := range texts {
		if err := ts.add(text, "a.tpl"); err != nil {
			return nil, err
		}
	}
	return ts, nil
}

func TestNumbersUseTheirField(t *testing.T) {
	for _, c := range []struct {
		v     float64
		width int
		style blackbox.Model
		want  string
	}{
		{1234.5, 7, blackbox.Model{}, "1234.50"},
		{1234.6, 5, blackbox.Model{}, "1235."},
		{12345.67, 5, blackbox.Model{}, "1.2e4"},
		{12345.67, 5, blackbox.Model{NoPoint: true}, "12346"},
		{12345.67, 3, blackbox.Model{}, ""},
		{99999.9, 6, blackbox.Model{}, "1.00e5"},
		{9.99996, 6, blackbox.Model{}, "10.000"},
		{-0.123456, 6, blackbox.Model{}, "-.1235"},
		{0.25, 13, blackbox.Model{}, "0.25000000000"},
		{1.23456e-7, 8, blackbox.Model{}, "1.235e-7"},
		{1.23456e-7, 9, blackbox.Model{NoExponent: true}, ".00000012"},
		{1.23456e-7, 5, blackbox.Model{NoExponent: true}, ""},
		{math.Copysign(0, -1), 3, blackbox.Model{}, "0.0"},
		{math.MaxFloat64, 8, blackbox.Model{}, ""},
	} {
		if got, _, _ := write(c.v, c.width, &c.style); got != c.want {
			t.Errorf("%v in %d columns is %q, want %q", c.v, c.width, got, c.want)
		}
	}
}

func TestNarrowestFieldDecides(t *testing.T) {
	model := blackbox.Model{Scale: []float64{1, -2}, Offset: []float64{0, 1}}
	ts, err := parseTemplates(model, "ptf ~\r\nx~ A      ~~bb  ~\t\xe9\r\n\x1a", "JTF $\n$a  $ ~ $ bb    $")
	if err != nil {
		t.Fatal(err)
	}
	x := []float64{1.23456, 3.14159}
	inputs, err := ts.Fill(x)
	if err != nil || inputs[0].Text != "x     1.235-5.283\t\xe9\r\n" || inputs[1].Text != "1.235 ~    -5.283" {
		t.Errorf("got %+v, %v", inputs, err)
	}
	if a, b := ts.Round(0, x[0]), ts.Round(1, x[1]); a != 1.235 || math.Abs(b-3.1415) > 1e-15 {
		t.Errorf("the model is said to see %v and %v", a, b)
	}
	ts.model.ZeroFill = true
	if inputs, _ = ts.Fill(x); inputs[1].Text != "1.235 ~ -0005.283" {
		t.Errorf("with zeros: %q", inputs[1].Text)
	}
	if _, err = ts.Fill([]float64{-1e100, 0}); err == nil || !strings.Contains(err.Error(), "a.tpl: line 2: the field has 5 columns") {
		t.Errorf("a value too long gives %v", err)
	}
}

func TestTemplatesFail(t *testing.T) {
	for text, want := range map[string]string{
		"~a~":                 "line 1",
		"ptf ~\n\n~a  \n~":    "line 3: a ~ opens",
		"ptf ~\n~a~\n~ bbb ~": `line 3: the control file has no parameter "bbb"; did you mean bb?`,
		"ptf ~\n~~":           `no parameter ""`,
	} {
		if _, err := parseTemplates(blackbox.Model{}, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
}

// The solver takes the rounded value for the one that the model saw.
func TestRoundingIsWhatTheModelSees(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		width := rapid.IntRange(8, 30).Draw(t, "width")
		v := rapid.Float64Range(-10, 10).Filter(func(v float64) bool { return math.Abs(v) > 1e-3 }).Draw(t, "mantissa") *
			math.Pow10(rapid.IntRange(-30, 30).Draw(t, "power"))
		scale := rapid.SampledFrom([]float64{1, -1, 0.3, 86400}).Draw(t, "scale")
		ts, _ := parseTemplates(blackbox.Model{Scale: []float64{scale}}, "ptf ~\n~a"+strings.Repeat(" ", width-3)+"~")
		rounded := ts.Round(0, v)
		inputs, err := ts.Fill([]float64{rounded, 0})
		if err != nil {
			t.Fatal(err)
		}
		seen, err := strconv.ParseFloat(strings.TrimSpace(inputs[0].Text), 64)
		switch {
		case err != nil || len(inputs[0].Text) != width:
			t.Fatalf("the field is %q", inputs[0].Text)
		case ts.Round(0, rounded) != rounded || math.Abs(seen/scale-rounded) > 2e-15*math.Abs(v):
			t.Fatalf("%v is rounded to %v and then to %v, and written as %v", v, rounded, ts.Round(0, rounded), seen)
		case math.Abs(rounded-v) > math.Abs(v)*(5.01*math.Pow10(6-width)+2e-15): // -d.e-dd leaves width-6 digits
			t.Fatalf("%v is rounded to %v", v, rounded)
		}
	})
}

func FuzzTemplate(f *testing.F) {
	f.Add("ptf ~\nx ~a   ~~ BB  ~\r\n", 1.5, -2e-30)
	f.Fuzz(func(t *testing.T, text string, a, b float64) {
		ts, err := parseTemplates(blackbox.Model{}, text)
		if err != nil || !utf8.ValidString(text) {
			return
		}
		_, body, _ := strings.Cut(Plain(text), "\n")
		if inputs, err := ts.Fill([]float64{a, b}); err == nil && utf8.RuneCountInString(inputs[0].Text) != utf8.RuneCountInString(body) {
			t.Errorf("the columns of %q have moved: %q", body, inputs[0].Text)
		}
	})
}
