package regularizers_test

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/zopn/zopn-host/regularizers"
)

// space has four variables, and some files.
func space() regularizers.Space {
	files := map[string][][]float64{
		"row": {{1, 2, 3, 4}}, "column": {{1}, {2}, {3}, {4}}, "one": {{2}}, "pair": {{2}, {4}},
		"matrix": {{1, 1, 0, 0}, {0, 0, 1, 2}}, "ragged": {{1, 1, 0, 0}, {1}}, "empty": {}, "nan": {{math.NaN()}},
	}
	return regularizers.Space{
		N: 4, Names: []string{"width", "height", "r-1", "depth"}, X0: []float64{1, 2, 3, 4},
		ReadFile: func(path string, _ []int) ([][]float64, error) {
			if rows, ok := files[path]; ok {
				return rows, nil
			}
			return nil, fs.ErrNotExist
		},
	}
}

func TestSpellingsOfOneTerm(t *testing.T) {
	prox := func(spec string) []float64 {
		h, err := regularizers.Parse(space(), spec)
		if err != nil {
			t.Fatal(err)
		}
		return scaledProx(h, []float64{-7, 8, -9, 10}, []float64{1, 1, 1, 1})
	}
	for _, c := range []struct {
		want  []float64
		specs []string
	}{
		{[]float64{-5, 6, -7, 8}, []string{"l1:2", " l1 : 2. ", "l1:+0.2D1", "l1:1,weights=2", "l1:1,weights=@one", "group:2,size=1"}},
		{[]float64{-6, 6, -6, 6}, []string{"l1:1,weights=[1,2,3,4]", "l1:1, weights = [1 2 3 4]", "l1:1,weights=@row", "l1:1,weights=@column"}},
		{[]float64{-7, 6, -9, 6}, []string{
			"l1:1,on=[2,4],weights=[2,4]", "l1:1,weights=[4,2],on=[4,2]", "l1:1,on=[depth,height],weights=@row", "l1:1,on=@pair,weights=@pair",
		}},
		{[]float64{-7, 7, -8, 9}, []string{"l1:1,on=2-4", "l1:1,on=2–4", "l1:1,on=[2-3,4]", "l1:1,on=height-depth", "l1:1,on=[2,r-1,4]"}},
		{[]float64{-7, 8, 3, 4}, []string{"l1:99,on=3-4,center=x0", "l1:99,on=3-4,center=[3,4]", "l1:99,center=@row,on=3-4"}},
		{[]float64{0, 8, -9, 10}, []string{"nonneg,on=1", "nonneg:on=width", "box:lower=0,upper=inf,on=1-2", "box:lower=[0,0,−inf,-Infinity]"}},
		{[]float64{-7, 8, -9, 10}, []string{"l1:0", "tv:0", "tv:1,on=2", "halfspace:a=0,b=1", "affine:a=0,b=0"}},
		{[]float64{-6, 9, -10, 8}, []string{"affine:a=@matrix,b=[3,6]", "affine:a=[[1,1,0,0],[0,0,1,2]],b=[[3],[6]]"}},
		{[]float64{-8, 6, -12, 6}, []string{"affine:a=@row,b=-8", "affine:a=@column,b=-8", "halfspace:a=@column,b=-8"}},
	} {
		for _, spec := range c.specs {
			if got := prox(spec); !slices.Equal(got, c.want) {
				t.Errorf("%s: got %v, want %v", spec, got, c.want)
			}
		}
	}
}

func TestDefaultNamesAndStart(t *testing.T) {
	h := parse(t, 3, "l1:1,on=[x1,x3],center=x0")
	if got := h.Value([]float64{1, 2, 4}); got != 5 {
		t.Errorf("got %v, want 5", got)
	}
}

// mistakes has a part of the message for each bad spec.
var mistakes = map[string]string{
	"":                             "choose from l1, l2,",
	"lasso:1":                      "choose from l1, l2,",
	"simplx":                       "did you mean simplex",
	"L1:1":                         "did you mean l1",
	"l1=0.1":                       "as in l1:1e-3",
	"elastic-net:l1=1,l2=1":        "did you mean elasticnet",
	"l1":                           "the value is missing; try l1:1e-3",
	"l1:abc":                       `"abc" is not a number`,
	"l1:nan":                       "is not a number",
	"l1:1_0":                       "is not a number",
	"l1:1e999":                     "too large",
	"l1:inf":                       "up to 1e100",
	"l1:-1":                        "is -1, but must be zero or positive",
	"l1:0,5":                       "decimals with a point",
	"l1:1,":                        "a comma has nothing",
	"l1:1,wegihts=2":               "did you mean weights?",
	"l1:1,colour=2":                "only weights, on, center",
	"l1:1,on=1,on=2":               "on is given twice",
	"l1:1,on=":                     "on= has no value",
	"l1:1,weights=1,2,3,4":         "lists in brackets",
	"l1:1,weights=[1,2":            "brackets do not match",
	"l1:1,weights=[]":              "list is empty",
	"l1:1,weights=[1,,3,4]":        `"" is not a number`,
	"l1:1,weights=[1,5 2,5]":       `"5 2" is not a number`,
	"l1:1,weights=[1,2]":           "2 values, but there are 4 variables",
	"l1:1,weights=[1,2,3],on=1-2":  "selects 2 of 4",
	"l1:1,weights=[1,2,-3,4]":      "weights is -3",
	"l1:1e300,weights=1e300":       "up to 1e100",
	"l1:1,weights=@matrix":         "one row or one column",
	"l1:1,weights=@empty":          "no numbers in empty",
	"l1:1,weights=@":               "name is missing",
	"l1:1,center=@nan":             "center is NaN",
	"l1:1,on=0-2":                  "counted from 1 to 4",
	"l1:1,on=5":                    "counted from 1 to 4",
	"l1:1,on=3-1":                  "write on=1-3",
	"l1:1,on=[1-2,height]":         "height twice",
	"l1:1,on=hegiht":               "did you mean height?",
	"l1:1,on=1.5":                  "no variable or range",
	"nonneg:1":                     "not KEY=VALUE",
	"elasticnet:l1=1":              "l2 is missing",
	"huber:1,delta=0":              "delta is 0, but must be positive",
	"box":                          "needs lower, upper or both",
	"box:lower=[0,3,0,0],upper=2":  "for height, the lower bound 3 is above the upper bound 2",
	"box:lower=inf":                "no number lies between",
	"group:1":                      "either size or groups",
	"group:1,size=2,groups=@row":   "either size or groups",
	"group:1,size=3":               "4 variables do not fill groups of 3",
	"group:1,size=1.5":             "whole number",
	"group:1,groups=2":             "a label for each variable",
	"nuclear:1,rows=3":             "4 variables do not fill 3 rows",
	"simplex:-1":                   "zero or positive",
	"halfspace:a=0,b=-1":           "all zeros",
	"affine:a=@matrix,b=[1,2,3]":   "number of rows in a is 2",
	"affine:a=@ragged,b=1":         "row 2 of a has length 1",
	"affine:a=[[1,1],[2,2]],b=1":   "a has 2 values",
	"affine:a=[@row,@row],b=[1,2]": "is not a number",
}

func TestMistakes(t *testing.T) {
	for spec, want := range mistakes {
		_, err := regularizers.Parse(space(), "l2:1", spec)
		if err == nil || !strings.HasPrefix(err.Error(), spec+": ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want the spec and %q", spec, err, want)
		}
	}
}

func TestFileErrors(t *testing.T) {
	if _, err := regularizers.Parse(space(), "l1:1,weights=@missing"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v, want the error of ReadFile", err)
	}
	if _, err := regularizers.Parse(regularizers.Space{N: 1}, "l1:1,weights=@w"); err == nil {
		t.Error("a file was accepted with no way to read it")
	}
}

func TestBadSpaces(t *testing.T) {
	for want, sp := range map[string]regularizers.Space{
		"at least one":          {},
		"1 names for 2":         {N: 2, Names: []string{"a"}},
		"1 upper bounds for 2":  {N: 2, Upper: []float64{1}},
		"start of x1 is NaN":    {N: 1, X0: []float64{math.NaN()}},
		"x1: no number lies":    {N: 1, Lower: []float64{math.NaN()}},
		"x2: the lower bound 3": {N: 2, Lower: []float64{0, 3}, Upper: []float64{1, 1}},
	} {
		if _, err := regularizers.Parse(sp); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestConflictingConstraints(t *testing.T) {
	for specs, want := range map[string]string{
		"nonneg box:upper=-1":                                    "for x1, the lower bound 0 is above",
		"simplex box:upper=0.2":                                  "simplex: this has no point in common with the bounds",
		"simplex simplex:1.000001":                               "no point in common with simplex",
		"simplex l1ball:0.99":                                    "no point in common with simplex",
		"simplex l2ball:0.49":                                    "no point in common with simplex",
		"box:lower=1 l2ball:1.99":                                "no point in common with the bounds",
		"l2ball:1 l2ball:0.99,center=1":                          "no point in common with l2ball:1",
		"l2ball:1e-9 halfspace:a=1,b=-3e-9":                      "no point in common with l2ball:1e-9",
		"halfspace:a=1,b=0 halfspace:a=-1,b=-1e-9":               "no point in common with halfspace:a=1,b=0",
		"affine:a=[[1,1],[2,2]],b=[1,3],on=1-2":                  "no point satisfies all of its rows",
		"nonneg affine:a=[[1,1,0,0],[0,1,-1,0]],b=[1,2]":         "no point in common with the bounds",
		"l2ball:9 l2ball:8 l2ball:7 l1ball:1 l1ball:1,center=-1": "l2ball:7 and 1 more",
	} {
		_, err := regularizers.Parse(regularizers.Space{N: 4}, strings.Fields(specs)...)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", specs, err, want)
		}
	}
}

func TestConstraintsThatJustTouch(t *testing.T) {
	for specs, want := range map[string]float64{
		"simplex box:upper=0.25":                    0.25,
		"simplex:0.4 box:lower=0.1":                 0.1,
		"simplex l2ball:0.5":                        0.25,
		"box:lower=1 l2ball:2":                      1,
		"box:lower=0.1 l1ball:0.4":                  0.1,
		"l2ball:1 l2ball:1,center=1":                0.5,
		"l2ball:1 halfspace:a=1,b=-2":               -0.5,
		"nonneg halfspace:a=1,b=0 affine:a=0.3,b=0": 0,
	} {
		h := parse(t, 4, strings.Fields(specs)...)
		y := scaledProx(h, []float64{3, -1, 0.5, 2}, []float64{1, 10, 0.1, 1})
		// Where a ball touches, a rounding error in its radius admits its square root.
		if h.Value(y) != 0 || slices.ContainsFunc(y, func(x float64) bool { return math.Abs(x-want) > 1e-6 }) {
			t.Errorf("%s: got %v with value %v, want all %v", specs, y, h.Value(y), want)
		}
	}
}

func TestCatalogAgreesWithParserAndManual(t *testing.T) {
	page, err := os.ReadFile("../docs/reference/regularizers.md")
	if err != nil {
		t.Fatal(err)
	}
	table := "| Spec | h(x) | Effect | Example |\n| --- | --- | --- | --- |\n"
	for _, e := range regularizers.Catalog() {
		parse(t, 6, e.Example)
		cells := []string{
			"`" + strings.ReplaceAll(e.Syntax, " or ", "` or `") + "`", strings.ReplaceAll(e.Formula, "|", `\|`), e.Purpose, "`" + e.Example + "`",
		}
		table += "| " + strings.Join(cells, " | ") + " |\n"
	}
	if !strings.Contains(strings.ReplaceAll(string(page), "\r", ""), table+"\n") {
		t.Errorf("docs/reference/regularizers.md should have this table:\n%s", table)
	}
}

func FuzzParse(f *testing.F) {
	for spec := range mistakes {
		f.Add(spec, "nonneg")
	}
	for _, e := range regularizers.Catalog() {
		f.Add(e.Example, "l1:1,on=[depth,1-2],center=x0")
		f.Add("affine:a=@matrix,b=[1,2]", e.Example)
	}
	f.Fuzz(func(t *testing.T, a, b string) {
		h, err := regularizers.Parse(space(), a, b)
		if err != nil {
			if text := err.Error(); len(text) > 2000 || strings.ContainsFunc(text, unicode.IsControl) {
				t.Fatalf("the message is not one short line: %q", text)
			}
			return
		}
		y := make([]float64, 4)
		h.Prox(y, []float64{-7, 0, 0.5, 10}, 1)
		lower, upper := h.Bounds()
		for i := range y {
			if !(lower[i] <= y[i] && y[i] <= upper[i]) {
				t.Fatalf("the prox %v is outside the bounds %v and %v", y, lower, upper)
			}
		}
	})
}
