package check

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/solver"
)

// box is a black box that claims to take a minute, and remembers its points.
type box struct {
	f      func(x []float64) float64
	points [][]float64
}

func (b *box) Evaluate(_ context.Context, batch solver.Batch, emit blackbox.Emit) error {
	for k := range batch.Len() {
		x := make([]float64, len(batch.Base))
		batch.Point(x, k)
		b.points = append(b.points, x)
		r := blackbox.Result{F: b.f(x), Elapsed: time.Minute}
		if math.IsNaN(r.F) {
			r.Failure = &blackbox.Failure{Kind: blackbox.Broke, Message: "it crashed", Output: "\x1b[2Jno licence"}
		}
		if err := emit(k, []blackbox.Result{r}); err != nil {
			return err
		}
	}
	return nil
}

func settingsAt(x0 ...float64) run.Settings {
	s := run.Settings{Workers: 1, Retries: 1, X0: x0}
	for i := range x0 {
		s.Names = append(s.Names, fmt.Sprint("x", i+1))
	}
	return s
}

func examine(t rapid.TB, s run.Settings, f func(x []float64) float64) (*Report, *box) {
	t.Helper()
	b := &box{f: f}
	r, err := Run(context.Background(), b, s, func(string) {})
	if err != nil {
		t.Fatal(err)
	}
	if r.Evaluations != len(b.points) {
		t.Errorf("the report counts %d evaluations, and the box %d", r.Evaluations, len(b.points))
	}
	if _, err := json.Marshal(r); err != nil {
		t.Error(err)
	}
	for _, f := range r.Findings {
		if f.Level != "ok" && f.Advice == "" {
			t.Errorf("%q does not say what to do", f.Text)
		}
	}
	return r, b
}

func bowl(x []float64) float64 {
	sum := 1.0
	for i, v := range x {
		sum += (v - float64(i+3)) * (v - float64(i+3))
	}
	return sum
}

func TestFindings(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	type point = []float64
	for name, c := range map[string]struct {
		x0       point
		f        func(x point) float64
		status   Status
		noEffect string
		says     string
		most     int // evaluations
	}{
		"smooth":       {point{1, 2}, bowl, OK, "", "about 4 evaluations, or 4 min", 22},
		"at a minimum": {point{3, 4}, bowl, OK, "", "Each one that can move has an effect", 32},
		"unused":       {point{1, 2, 3}, func(x point) float64 { return bowl(x[:2]) }, OK, "x3", "No effect on f: x3", 27},
		"product at 0": {point{0, 0, 0}, func(x point) float64 { return x[0] * x[1] }, OK, "x3", "further from the start: x1, x2", 37},
		"about zero":   {point{1e-20, 1}, bowl, OK, "", "--scale", 27},
		"flat":         {point{1, 2}, func(point) float64 { return 7 }, Flat, "x1 x2", "wiring", 6},
		"a timer":      {point{1, 2}, func(point) float64 { return random.Float64() }, Flat, "x1 x2", "beyond the noise", 30},
		"noisy": {point{1, 2, 3}, func(x point) float64 { return bowl(x[:2]) + 1e-5*random.NormFloat64() },
			OK, "x3", "random seed", 32},
		"single": {point{1, 2}, func(x point) float64 { return float64(float32(bowl(x))) }, OK, "", "single precision", 32},
		// It prints all digits, and is smooth until its count of iterations changes.
		"an iterative solver": {point{1, 2}, func(x point) float64 { return bowl(x) + 1e-4*math.Mod(400*(x[0]+3*x[1]), 1) }, OK, "", "tighten the program's own tolerances", 50},
		"broken":              {point{1, 2}, func(point) float64 { return math.NaN() }, Failed, "", "| no licence", 2},
		"one side fails":      {point{1}, func(x point) float64 { return math.Sqrt(1 - x[0]) }, OK, "", "evaluations failed", 55},
		"only the start":      {point{1}, func(x point) float64 { return math.Sqrt(-math.Abs(1 - x[0])) }, Failed, "", "near the start", 6},
	} {
		t.Run(name, func(t *testing.T) {
			r, _ := examine(t, settingsAt(c.x0...), c.f)
			text := strings.Join(strings.Fields(r.String()), " ")
			if r.Status != c.status || strings.Join(r.NoEffect, " ") != c.noEffect || !strings.Contains(text, c.says) ||
				r.Evaluations > c.most || strings.Contains(text, "\x1b") {
				t.Errorf("status %s, no effect %v:\n%s", r.Status, r.NoEffect, r)
			}
		})
	}
}

func TestDigitsAndNoiseOfPrintedValues(t *testing.T) {
	r, _ := examine(t, settingsAt(1.1, 2.3), func(x []float64) float64 {
		f, _ := strconv.ParseFloat(fmt.Sprintf("%.6g", bowl(x)), 64)
		return f
	})
	rounding := 1e-5 / math.Sqrt(12) // f is 7.5
	if r.Digits != 6 || !*r.Repeats || r.Noise == nil || *r.Noise < rounding/5 || *r.Noise > rounding*5 {
		t.Error(r)
	}
}

func TestManyVariablesTakeFewEvaluations(t *testing.T) {
	r, _ := examine(t, settingsAt(make([]float64, 10_000)...), func(x []float64) float64 { return bowl(x[:6000]) })
	if r.Evaluations > 45 || len(r.NoEffect) != 4000 || r.NoEffect[0] != "x6001" || len(r.String()) > 3000 {
		t.Error(r)
	}
}

func TestBoundsFormatsAndBudgetHold(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 4).Draw(t, "n")
		s := settingsAt(rapid.SliceOfN(rapid.Float64Range(-5, 5), n, n).Draw(t, "x0")...)
		s.MaxEvals = rapid.IntRange(0, 20).Draw(t, "budget")
		rounded := rapid.Bool().Draw(t, "rounded")
		widths := []float64{0, 1e-9, 0.02, 3, math.Inf(1)}
		if rounded {
			s.Box.Wrap, widths = "sim {{x:%.2f}}", widths[2:]
		}
		for range n {
			lower := rapid.Float64Range(-5, 5).Draw(t, "lower")
			s.Lower, s.Upper = append(s.Lower, lower), append(s.Upper, lower+rapid.SampledFrom(widths).Draw(t, "width"))
		}
		_, b := examine(t, s, func(x []float64) float64 { return bowl(x[1:]) })
		if s.MaxEvals > 0 && len(b.points) > s.MaxEvals {
			t.Fatalf("%d evaluations", len(b.points))
		}
		for _, x := range b.points {
			for i, v := range x {
				if !(s.Lower[i] <= v && v <= s.Upper[i]) || rounded && math.Round(100*v)/100 != v {
					t.Fatalf("the box was given %v", x)
				}
			}
		}
	})
}

func TestCoarseFormatIsSteppedOver(t *testing.T) {
	s := settingsAt(0.2, 5)
	s.Box.Wrap = "sim {{x1:%.1f}} {{x2:%.3f}}"
	r, _ := examine(t, s, bowl)
	coarse := slices.IndexFunc(r.Findings, func(f Finding) bool { return f.Topic == "formats" })
	if len(r.NoEffect) > 0 || coarse < 0 || !strings.HasSuffix(r.Findings[coarse].Text, ": x1.") {
		t.Error(r)
	}
}

func TestInterruptionIsNoVerdict(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	b := &box{f: func(x []float64) float64 { cancel(); return bowl(x) }}
	if r, err := Run(ctx, b, settingsAt(1), func(string) {}); r != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, %v", r, err)
	}
}
