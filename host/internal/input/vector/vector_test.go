package vector

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func parseText(text string) (Vector, error) {
	src, err := newSource(text)
	if err != nil {
		return Vector{}, err
	}
	return src.vector([]Column{Value, Lower, Upper, Sigma})
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	want := []float64{1.5, -2, 300}
	for _, text := range []string{
		"1.5,-2,300", "1.5, -2, 300,\n", "1.5 -2   300", "1.5\t-2\t300\t\t\n", "1.5;-2;300", "1.5,\t-2,\t300",
		"1.5\n-2\n300\n", "1.5\r\n-2\r\n300", "1.5\r-2\r300\r", "\n\n  1.5  \n\n-2\n\u00a0300\u00a0\n\n\x1a", "1.5,\n-2,\n300",
		"1,5;-2;300", "1,5\t-2\t300", "1,5;\n-2;\n300;\n", `"1,5","-2","300"`, "\"1,5\"\n-2\n300", "sep=;\n1,5\n-2\n300",
		"1,500;-2,000;300,000", "0.15D+01 -2.d0 +3E2", "1.5,−2,300", "1.5,–2,3000e−1", `"1.5","-2","300"`,
		"a,b,c\n1.5,-2,300", "x\n1.5\n-2\n300", "Start values; run 3, final\n\nx0\n1.5\n-2\n300", "Run 3\n1.5\n-2\n300",
		"Exported 2024-01-05\n-----\n1.5 -2 300", "x [mm]\n[mm]\n1.5\n-2\n300", "My start,,\n,,\n1.5,-2,300\n,,\n",
		",a,b,c\n,1.5,-2,300", ";1,5\n;-2\n;300", ",0\n0,1.5\n1,-2\n2,300", ",0,1,2\n0,1.5,-2,300", "index,value\n1,1.5\n2,-2\n3,300",
		"\"\",\"x\"\n\"1\",1.5\n\"2\",-2\n\"3\",300", ",0\na,1.5\nb,-2\nc,300",
		"# start, 2024\n1.5 # first; 7\n% two\n-2 ! second\n// three\n300# last",
		"a,1.5\nb,-2\nc,300", "name;value\nwall width;1,5\nb;-2\nc;300", "a = 1.5\nb=-2\nc: 300", "a 1.5\nb -2\nc 300",
		"x0,1.5,-2,300", "x0 = 1.5, -2, 300", "x0: 1.5 -2 300",
		"[1.5, -2, 300]", "[\n  1.5,\n  -2,\n  300\n]\n", "[  1.5  -2.\n 300. ]", "[[1.5], [-2], [300]]", "[[1.5 -2 300]]",
		"array([  1.5,  -2. ,\n 300. ], dtype=float32)", "[np.float64(1.5), np.float64(-2.0), np.int64(300)]",
		"x0 = [1.5; -2; 300];", "( 1.5 -2 300 )", "x <- c(1.5, -2, 300)", "Start\n[1.5, -2, 300]", `["1.5", "-2", "300"]`,
		`{"status": "converged", "x": [1.5, -2, 300], "names": ["a", "b", "c"], "f": null}`, `{"x": 1.5, "b": -2, "a": 300}`,
	} {
		if v, err := parseText(text); err != nil || !slices.Equal(v.Values, want) {
			t.Errorf("%q: got %v, %v", text, v.Values, err)
		}
	}
}

func TestDoubtGetsAMessage(t *testing.T) {
	for text, want := range map[string]string{
		"":                      "no numbers",
		"# only this":           "no numbers",
		"[]":                    "no numbers",
		"a,b\n":                 `line 1: there are no numbers, only text such as "a,b"`,
		"about 1.5,2,3":         `line 1: "about 1.5" is not a number`,
		"x\nabout 1.5\n2":       "line 3: this row has no name, but line 2 has",
		"a,about 1.5\nb,2":      `line 1: "about 1.5" is not a number`,
		"name,value\na,\nb,2":   "line 2: a value is missing",
		"# note\n{}":            "line 2: JSON has no comments",
		"1\u00a0234,5;2":        "thousands separator",
		"1,5\n2,5\n3,5":         `line 1: a vector is one row or one column, but here are 3 rows of 2 values; if "1,5" has a decimal comma`,
		"1\n\n2,5\n3":           `line 3: this row has 2 values, but line 1 has 1; if "2,5" has a decimal comma`,
		"1,5 2,5":               `line 1: "5 2" is not a number`,
		"1,234\t5":              `line 1: the comma in "1,234" may be decimal or may group thousands`,
		"1.234;2,5":             `line 1: "2,5" has a decimal comma, but "1.234" has a point`,
		"1.234,5;2":             "thousands separator",
		"1\u00a0234\n2":         "thousands separator",
		"1,000,2":               `"1,000" may be one number or two`,
		"1,5, 2,5, 3":           `line 1: "1,5" may be one number or two`,
		"[2.5, -1,234.5]":       `line 1: "-1,234.5" may be one number or two`,
		"1,,3":                  "line 1: value 2 is missing",
		",2,3":                  "line 1: value 1 is missing",
		"a,b,c\n1,2,":           "line 2: value 3 is missing",
		"a,1\nb,\nc,3":          "line 2: a value is missing",
		"1.O\n2\n3":             `line 1: "1.O" is not a number`,
		"$1\n2\n3":              `line 1: "$1" is not a number`,
		"NaN\n2\n3":             `line 1: "NaN" is not a number`,
		"-\n2\n3":               `line 1: "-" is not a number`,
		"#N/A\n2\n3":            `line 1: "#N/A" is not a number`,
		"1,2,#DIV/0!":           `line 1: "#DIV/0!" is not a number`,
		"1\n1.#INF":             `line 2: "1.#INF" is not a number`,
		"1\n5%\n3":              `line 2: "5%" is not a number`,
		"1\n5 %\n3":             "line 2",
		"1\n2\ntotal":           `line 3: "total" is not a number`,
		"a,1.O\nb,2":            `line 1: "1.O" is not a number`,
		"x0 1.5 2\n3 4":         "line 2: this row has no name",
		"0x10":                  "not a number",
		"1_000":                 "not a number",
		"1e999":                 "too large",
		"[1,\n\n2,\n oops]":     `line 4: "oops" is not a number`,
		"[1, 2,":                "never closed",
		"[1, 2]]":               "never opened",
		"[1] 2 3":               "outside the brackets",
		"[1. 2. ... 9.]":        "left out in printing",
		"[1,5 2,5]":             "not a number",
		"(1.5)":                 "negative number",
		"1 2\n3 4":              "2 rows of 2 values",
		"\x93NUMPY\x01\x00v":    "binary data",
		`{"x": [1, null]}`:      `value 2: "null" is not a number`,
		"{\"x\": [1,\n 2,]}":    "line 2: this is not valid JSON",
		`{"a": 1, "a": 2}`:      "twice",
		`{"x":[1],"names":[]}`:  "one name for each",
		`{"status": "unknown"}`: `needs a list "x"`,
	} {
		if v, err := parseText(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, %v; want an error with %q", text, v.Values, err, want)
		}
	}
}

func TestCommandLine(t *testing.T) {
	for arg, want := range map[string][]float64{
		"1,2,3": {1, 2, 3}, "-1.2": {-1.2}, "[1, 2]": {1, 2}, "1 2\n3": {1, 2, 3}, "-inf,∞": {math.Inf(-1), math.Inf(1)},
		"start.csv": nil, "": nil, ",": nil, "a,1,2": nil, "1,x": nil, "nan": nil, "@": nil, "@missing": nil,
	} {
		if v, err := Parse(arg, t.TempDir(), Value); (err != nil) != (want == nil) || !slices.Equal(v.Values, want) {
			t.Errorf("%q: got %v, %v; want %v", arg, v.Values, err, want)
		}
	}
}

func TestNamesDecideTheOrder(t *testing.T) {
	for _, c := range []struct {
		text, variables string
		want            []float64
	}{
		{"7", "a b", []float64{7, 7}},
		{"b,a\n1,2", "a b", []float64{2, 1}},
		{"B 1\nA 2", "a b", []float64{2, 1}},
		{"r,R\n1,2", "R r", []float64{2, 1}},
		{"x2,x1\n1,2", "x1 x2", []float64{2, 1}},
		{"x0,x1\n1,2", "x1 x2", []float64{1, 2}},
		{"start values\n1 2", "a b", []float64{1, 2}},
		{`{"x": [1, 2], "names": ["b", "a"]}`, "a b", []float64{2, 1}},
		{`{"x": [1, 2], "names": ["x1", "x2"]}`, "a b", []float64{1, 2}},
		{`{"x": [1, 2], "names": ["c", "d"]}`, "a b", nil},
		{`{"x": [1], "names": ["a"]}`, "a b", nil},
		{"b,c\n1,2", "a b", nil},
		{"1,2,3", "a b", nil},
	} {
		v, err := parseText(c.text)
		if err != nil {
			t.Fatalf("%q: %v", c.text, err)
		}
		if got, _, err := v.For(strings.Fields(c.variables), "variable"); (err != nil) != (c.want == nil) || !slices.Equal(got, c.want) {
			t.Errorf("%q for %s: got %v, %v; want %v", c.text, c.variables, got, err, c.want)
		}
	}
}

func TestReadRows(t *testing.T) {
	want := [][]float64{{1, 2}, {3, 4}}
	for _, text := range []string{"1,2\n3,4", "[[1, 2],\n [3, 4]]", "[1 2; 3 4]", "b;a\n2,0;1\n4;3", "\xff\xfe1\x00 \x002\x00\n\x003\x00 \x004\x00"} {
		path := filepath.Join(t.TempDir(), "rows")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if got, _, err := ReadRows(path, []string{"a", "b"}, []int{0, 1}); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}

func TestNamedValuesReachTheVariablesOfATerm(t *testing.T) {
	for _, c := range []struct {
		text string
		on   []int
		want [][]float64
	}{
		{"c,b\n3,2", []int{1, 2}, [][]float64{{2, 3}}},
		{"c 3\nB 2", []int{1, 2}, [][]float64{{2, 3}}},
		{"c,b\n3,2\n6,5", []int{1, 2}, [][]float64{{2, 3}, {5, 6}}},
		{"c,b,a\n3,2,1", []int{2, 1}, [][]float64{{1, 2, 3}}},
		{"a,b,c\n1,2,3", []int{2, 0, 1}, [][]float64{{3, 1, 2}}},
		{`{"x": [1, 2, 3], "names": ["x1", "x2", "x3"]}`, []int{2, 0, 1}, [][]float64{{3, 1, 2}}},
		{"p,q,r\n1,2,3", []int{2, 0, 1}, [][]float64{{1, 2, 3}}},
		{"b\n1\n2", []int{0, 2}, [][]float64{{1}, {2}}},
		{"a,b\n1,2", []int{1, 2}, nil},
		{"b = 2", []int{0, 1, 2}, nil},
	} {
		path := filepath.Join(t.TempDir(), "rows")
		if err := os.WriteFile(path, []byte(c.text), 0o600); err != nil {
			t.Fatal(err)
		}
		if got, _, err := ReadRows(path, []string{"a", "b", "c"}, c.on); (err != nil) != (c.want == nil) || !reflect.DeepEqual(got, c.want) {
			t.Errorf("%q on %v: got %v, %v; want %v", c.text, c.on, got, err, c.want)
		}
	}
}

func TestTooManyValues(t *testing.T) {
	if _, err := parseText(strings.Repeat("1,", maxLen+1)); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("got %v", err)
	}
}

func TestAnyNumbersSurviveAnyLayout(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.SliceOfN(rapid.Float64(), 2, 8).Draw(t, "values")
		words := make([]string, len(want))
		for i, v := range want {
			words[i] = strconv.FormatFloat(v, rapid.SampledFrom([]byte("gEf")).Draw(t, "format"), -1, 64)
		}
		sep := rapid.SampledFrom([]string{",", ", ", " ", "\t", ";", "\n", "\r\n\r\n"}).Draw(t, "separator")
		text := strings.Join(words, sep)
		if sep == ";" {
			text = strings.ReplaceAll(text, ".", ",")
		} else if rapid.Bool().Draw(t, "brackets") {
			text = "[" + text + "]"
		}
		text = rapid.SampledFrom([]string{"", "The start\n", "# 1, 2\n"}).Draw(t, "title") + text
		if v, err := parseText(text); err != nil || !slices.Equal(v.Values, want) {
			t.Fatalf("%q: got %v, %v", text, v.Values, err)
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"a;b\n1,5;2", ",0\n0,1\n1,2", "x = array([[1.],\n[2d0]])", `{"x":[1],"names":["a"]}`, "a = 1 # c\n\"b\" 2",
		"# name,value,sigma\n,m,m\na,1,2,x\n####", "value name\n1 a", "1,a\n2,b", "a,b,note\n1,2,c"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		v, err := parseText(text)
		if err != nil {
			return
		}
		if len(v.Values) == 0 || slices.ContainsFunc(v.Values, math.IsNaN) || v.Names != nil && len(v.Names) != len(v.Values) {
			t.Fatalf("%q: got %+v", text, v)
		}
		if _, _, err := v.For(DefaultNames(len(v.Values)), "variable"); err != nil {
			t.Fatalf("%q: %v", text, err)
		}
		if again, err := parseText(strings.ReplaceAll(text, "\n", "\r\n")); !strings.Contains(text, "\r") && (err != nil || !slices.Equal(again.Values, v.Values)) {
			t.Fatalf("%q: got %v, but with CR LF %v, %v", text, v.Values, again.Values, err)
		}
	})
}

func BenchmarkMillion(b *testing.B) {
	for name, sep := range map[string]string{"row": ",", "column": "\n"} {
		text := strings.Repeat("0.1234567890123456"+sep, maxLen)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := parseText(text); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
