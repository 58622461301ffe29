package check

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/solver"
)

// model is a black box with the outputs y1, y2, ... and no f.
type model func(x []float64) []float64

func (m model) Evaluate(_ context.Context, batch solver.Batch, emit blackbox.Emit) error {
	x := make([]float64, len(batch.Base))
	batch.Point(x, 0)
	return emit(0, []blackbox.Result{{F: math.NaN(), Y: m(x)}})
}

func examineModel(t *testing.T, spec roles.Spec, m model) (*Report, error) {
	s := settingsAt(1.1, 2.3)
	s.Roles, s.Box.Outputs = spec, spec.Any()
	return Run(t.Context(), m, s, func(string) {})
}

var residuals = roles.Spec{Observed: &roles.Observed{Values: []float64{0}}}

func TestOnlyOutputsWithARoleCount(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	design := roles.Spec{Minimize: "y1", Constraints: []roles.Constraint{{Names: "y2", Relation: "<=", Limit: 2}}}
	type point = []float64
	for name, c := range map[string]struct {
		spec     roles.Spec
		model    model
		status   Status
		repeats  bool
		noEffect string
		says     string
	}{
		"a timer beside": {design, func(x point) point { return point{x[0], x[1], random.Float64(), math.NaN()} },
			OK, true, "", "no role, and count for nothing: y3, y4"},
		"a broken start":   {design, func(x point) point { return point{x[0], x[1]} }, OK, true, "", "y2 <= 2 by 0.3"},
		"x2 moves no role": {design, func(x point) point { return point{x[0], 1, x[1]} }, OK, true, "x2", "never changed: y2"},
		"flat":             {design, func(x point) point { return point{1, 1, x[0] + x[1]} }, Flat, true, "x1 x2", "the outputs with a role"},
		"a noisy limit": {design, func(x point) point { return point{x[0], 5 + 1e-3*random.NormFloat64()} },
			OK, false, "x2", "the same x gave y2 ="},
		"a fit": {residuals, func(x point) point { return point{x[0] - 1.1, 10 * x[1]} }, OK, true, "", "2 observations: y1, y2. The misfit at the start is 529."},
	} {
		r, err := examineModel(t, c.spec, c.model)
		if err != nil {
			t.Fatal(name, err)
		}
		text := strings.Join(strings.Fields(r.String()), " ")
		if r.Status != c.status || *r.Repeats != c.repeats || strings.Join(r.NoEffect, " ") != c.noEffect || !strings.Contains(text, c.says) {
			t.Errorf("%s: status %s, no effect %v:\n%s", name, r.Status, r.NoEffect, r)
		}
	}
}

func TestNoiseOfManyPrintedOutputs(t *testing.T) {
	r, err := examineModel(t, residuals, func(x []float64) (y []float64) {
		for k := range 500 {
			v, _ := strconv.ParseFloat(fmt.Sprintf("%.4g", 2+x[0]*math.Sin(float64(k)+x[1])), 64)
			y = append(y, v)
		}
		return y
	})
	rounding := 1e-3 / math.Sqrt(12)
	if err != nil || r.Digits != 4 || r.Noise == nil || *r.Noise < rounding/5 || *r.Noise > rounding*5 || r.Evaluations > 25+21 || len(r.String()) > 3000 {
		t.Error(r, err)
	}
}

func TestRolesThatDoNotSuitAreAUsageError(t *testing.T) {
	for want, spec := range map[string]roles.Spec{
		"--observed, --minimize": {},
		"has 3 values for 2":     {Observed: &roles.Observed{Values: []float64{1, 2, 3}}},
		`named "mass"`:           {Minimize: "mass"},
	} {
		_, err := examineModel(t, spec, func(x []float64) []float64 { return x })
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestLogarithmsAndTiesHold(t *testing.T) {
	s := settingsAt(100, 50, 3)
	s.Log, s.Ties = []bool{true, false, true}, []run.Tie{{Child: 1, Parent: 0}}
	s.Lower, s.Upper = []float64{99.5, math.Inf(-1), 0}, []float64{100.5, math.Inf(1), math.Inf(1)}
	r, b := examine(t, s, func(x []float64) float64 { return x[1] })
	if strings.Join(r.NoEffect, " ") != "x3" {
		t.Error(r)
	}
	for _, x := range b.points {
		if math.Abs(x[0]-100) > 0.5 || math.Abs(x[1]-x[0]/2) > 1e-12 || x[2] <= 0 {
			t.Errorf("the box was given %v", x)
		}
	}
}
