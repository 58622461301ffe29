package python

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/boxtest"
	"github.com/zopn/zopn-host/host/internal/box/child"
)

// usePython picks a Python that has these modules.
func usePython(t testing.TB, modules string) {
	for _, python := range []string{os.Getenv("ZOPN_PYTHON"), "python3", "/usr/bin/python3"} {
		if exec.Command(python, "-c", "import "+modules).Run() == nil {
			t.Setenv("ZOPN_PYTHON", python)
			return
		}
	}
	t.Skip("there is no Python with " + modules)
}

func open(t testing.TB, source string) child.Box {
	spec := blackbox.Spec{Dir: t.TempDir(), Python: "model.py:f"}
	if err := os.WriteFile(filepath.Join(spec.Dir, "model.py"), []byte(source), 0o600); err != nil {
		t.Fatal(err)
	}
	command, err := New(spec, blackbox.Env{}.WithDefaults())
	if err != nil {
		t.Fatal(err)
	}
	box := command.Box(nil)
	t.Cleanup(func() { box.Close() })
	return box
}

// expectResults has a function return each expression in turn. What is wanted is f, the
// outputs, or a part of the message on a wrong type.
func expectResults(t *testing.T, modules string, cases [][2]string) {
	usePython(t, modules)
	source := "import " + modules + "\ndef f(i=0):\n"
	for i, c := range cases {
		source += fmt.Sprintf("    if i == %d: return %s\n", i, c[0])
	}
	box := open(t, source)
	for i, c := range cases {
		r, err := blackbox.EvaluateOne(t.Context(), box, []float64{float64(i)})
		got := fmt.Sprint(r.Names, r.Y)
		for _, key := range r.Columns {
			got += fmt.Sprintf(" %s=%s", key.Heading, strings.Join(key.Cells, ","))
		}
		switch {
		case err != nil:
			t.Fatal(err)
		case r.Failure != nil:
			if got = r.Failure.Error(); r.Failure.Misuse && strings.Contains(got, c[1]) {
				continue
			}
		case !math.IsNaN(r.F):
			got = fmt.Sprint(r.F)
		}
		if got != c[1] {
			t.Errorf("%s gives %s, want %s", c[0], got, c[1])
		}
	}
}

func TestPlainResults(t *testing.T) {
	expectResults(t, "datetime, decimal, fractions", [][2]string{
		{`0.1 + 0.2`, "0.30000000000000004"},
		{`3`, "3"},
		{`decimal.Decimal("1.5")`, "1.5"},
		{`[1, (2.5, None), range(2), fractions.Fraction(1, 4)]`, "[] [1 2.5 NaN 0 1 0.25]"},
		{`{"mass": 2, "stress": [7, 8], 3: True}`, "[mass stress1 stress2 3] [2 7 8 1]"},
		{`{"day": [datetime.date(2020, 1, 31), None], "site": [None, "W2"], "q": [1, 2]}`, "[q1 q2] [1 2] day=2020-01-31, site=,W2"},
		{`{"f": 1, "status": "ok"}`, "type str under 'status'"},
		{`float("nan")`, "the black box returned NaN or null"},
		{`"1.5"`, "type str"},
		{`[1, "2"]`, "type str"},
		{`{1.0, 2.0}`, "type set"},
		{`(-1) ** 0.5`, "type complex"},
		{`{"a": {"b": 1}}`, "type dict under 'a'"},
		{`[]`, "an empty list"},
		{`f`, "type function"},
	})
}

func TestNumPyAndPandasResults(t *testing.T) {
	expectResults(t, "numpy as np, pandas as pd", [][2]string{
		{`np.float64(1.5)`, "1.5"},
		{`np.float32(1.5)`, "1.5"},
		{`np.longdouble(1.5)`, "1.5"},
		{`np.int64(2)`, "2"},
		{`np.array(2.5)`, "2.5"},
		{`np.array([[2.5]])`, "2.5"},
		{`np.arange(4).reshape(2, 2)`, "[] [0 1 2 3]"},
		{`np.ones(2, np.longdouble)`, "[] [1 1]"},
		{`np.ma.array([1.0, 2.0], mask=[0, 1])`, "[] [1 NaN]"},
		{`(np.ones(2), np.bool_(True))`, "[] [1 1 1]"},
		{`np.array([1j])`, "type complex"},
		{`np.array(["2020-01-01"], "datetime64[ns]")`, "type datetime"},
		{`{"t": np.array([1], "timedelta64[ns]")}`, "type timedelta64"},
		{`pd.Series([1, None], dtype="Int64")`, "[] [1 NaN]"},
		{`pd.Series({"mass": 2, "stress": 7})`, "[mass stress] [2 7]"},
		{`pd.Series([5, 6], pd.Index([0.5, 1], name="t"), name="q")`, "[t1 t2 q1 q2] [0.5 1 5 6]"},
		{`pd.DataFrame({"t": [0, 1], "q": [5.5, 6]})[1:]`, "[t1 q1] [1 6]"},
		{`pd.DataFrame({"t": [0, 1], "q": [5.5, 6]}).set_index("t")`, "[t1 t2 q1 q2] [0 1 5.5 6]"},
		{`pd.Series([5], pd.date_range("2020-01-31", periods=1))`, "[y1] [5] date=2020-01-31T00:00:00"},
		{`pd.DataFrame({"m": pd.period_range("2020-02", periods=1, freq="M"), "q": [5]})`, "[q1] [5] m=2020-02-01T00:00:00"},
		{`{"day": np.array(["2020-01-31"], "datetime64[ns]"), "q": [5]}`, "[q1] [5] day=2020-01-31T00:00:00"},
		{`pd.DataFrame({"site": ["W1"], "t": [2], "q": [5]}).set_index(["site", "t"])`, "[t1 q1] [2 5] site=W1"},
		{`{k: pd.Series([1], pd.Index([k], name="t")) for k in (1, 2)}`, "differ in their t"},
		{`pd.DataFrame([[1, 2]], columns=["q", "q"])`, "two outputs named q"},
		{`[pd.DataFrame({"q": [1]})]`, "type DataFrame"},
	})
}

func TestArgumentsAreDescribed(t *testing.T) {
	usePython(t, "sys")
	for arguments, want := range map[string]string{
		`a=1, k=0.5, name="x", n: int = 9, plot=False`: "[a k] [1 0.5]",
		`a, k, *, c=2.0`:      "[a k c] [NaN NaN 2]",
		`a: float, k=0.5`:     "[a k] [NaN 0.5]",
		`x`:                   "[] []",
		`x, scale=2.0`:        "[] []",
		`*x`:                  "[] []",
		`x=(1, 2), scale=2.0`: "[] [1 2]",
	} {
		d, err := open(t, "def f("+arguments+"): pass").Describe(t.Context())
		if got := fmt.Sprint(d.Names, d.X0); got != want || err != nil {
			t.Errorf("f(%s) has %s, %v; want %s", arguments, got, err, want)
		}
	}
}

func TestVectorIsAnArrayIfThereIsNumPy(t *testing.T) {
	usePython(t, "numpy")
	for source, want := range map[string]float64{
		"def f(x): return len(x * 2)":                                          3,
		"import sys; sys.modules['numpy'] = None\ndef f(x): return len(x * 2)": 6,
	} {
		if r, err := blackbox.EvaluateOne(t.Context(), open(t, source), []float64{1, 2, 3}); r.F != want || err != nil {
			t.Errorf("%s gives %v, %v", source, r, err)
		}
	}
}

// BenchmarkCall measures what a call costs beside a function that does nothing, at
// ten variables. Each point is sent alone, as a trial step is.
func BenchmarkCall(b *testing.B) {
	for _, c := range []struct{ name, modules, function string }{
		{"named", "sys", "def f(a=0, b=0, c=0, d=0, e=0, g=0, h=0, i=0, j=0, k=0): return a"},
		{"array", "numpy", "def f(x): return x[0]"},
		{"outputs", "numpy", "def f(x): return x"},
	} {
		b.Run(c.name, func(b *testing.B) {
			usePython(b, c.modules)
			box, x := open(b, c.function), make([]float64, 10)
			boxtest.Evaluate(b, box, blackbox.Single(x))
			for b.Loop() {
				for i := range x {
					x[i] += math.Pi // so that all have all their digits
				}
				if r, err := blackbox.EvaluateOne(b.Context(), box, x); err != nil || r.Failure != nil {
					b.Fatal(err, r.Failure)
				}
			}
		})
	}
}
