package shape

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/solver"
)

// fixed is a black box that gives one result.
type fixed struct{ result blackbox.Result }

func (f *fixed) Evaluate(_ context.Context, _ solver.Batch, emit blackbox.Emit) error {
	return emit(0, []blackbox.Result{f.result})
}

// parse reads a result such as "F=1 mass=2" or "2 3".
func parse(text string) blackbox.Result {
	r := blackbox.Result{F: math.NaN()}
	for word := range strings.FieldsSeq(text) {
		at := strings.IndexByte(word, '=')
		v, _ := strconv.ParseFloat(word[at+1:], 64)
		if strings.HasPrefix(word, "F=") {
			r.F = v
		} else if r.Y = append(r.Y, v); at >= 0 {
			r.Names = append(r.Names, word[:at])
		}
	}
	return r
}

func pass(k *Keeper, r blackbox.Result) (blackbox.Result, error) {
	k.next.(*fixed).result = r
	return blackbox.EvaluateOne(context.Background(), k, nil)
}

func outcome(k *Keeper, point string) string {
	r, err := pass(k, parse(point))
	switch {
	case errors.Is(err, ErrUsage):
		return "usage: " + err.Error()
	case r.Failure != nil:
		return "failed: " + r.Failure.Message
	}
	return fmt.Sprint(k.Shape().Names, " ", k.Shape().Vector(r), " f=", r.F)
}

func TestPoints(t *testing.T) {
	for name, c := range map[string]struct {
		roles bool
		names string
		used  []int
		steps []string // a point, and the ends of what becomes of it, around "..."
	}{
		"f, whatever else": {names: "a,b,c,d", steps: []string{"F=1 2 3", "[f] [1] f=1", "F=2 a=NaN a=1", "[f] [2] f=2", "1 2", "failed...missing: f; new: y1, y2"}},
		"f as a key":       {steps: []string{"a=1 f=2", "[f] [2] f=2", "f=3 b=1 c=1", "[f] [3] f=3", "f=NaN a=1", "failed...f has no value: it is NaN, null or infinite"}},
		"lone":             {steps: []string{"mass=NaN", "failed...no output with a value", "mass=4", "[f] [4] f=4"}},
		"lone with a role": {roles: true, steps: []string{"mass=4", "[mass] [4] f=4"}},
		"labelled f":       {roles: true, names: "cost", steps: []string{"F=4", "[cost] [4] f=4"}},
		"no role":          {steps: []string{"a=1 b=2", "usage...2 (a, b), and none is named f; say what they mean with --observed, --minimize, --maximize or --constraint"}},
		"named f, no role": {names: "c,f", steps: []string{"1 2", "[f] [2] f=2", "NaN 3", "[f] [3] f=3", "1", "failed...missing: y2"}},
		"f goes first":     {roles: true, names: "c,f,d", steps: []string{"1 2 3", "[f c d] [2 1 3] f=2"}},
		"f is not counted": {roles: true, steps: []string{"F=1 2 3", "[f y1 y2] [1 2 3] f=1", "2 3", "failed...missing: f"}},
		"f is not renamed": {roles: true, names: "a,b", steps: []string{"F=1 2 3", "[f a b] [1 2 3] f=1"}},
		"f twice":          {roles: true, steps: []string{"F=1 a=2 f=1", "[f a] [1 2] f=1", "F=1 a=2 f=3", "failed...new: f"}},
		"blank f":          {roles: true, used: []int{1}, steps: []string{"F=Inf 2", "[f y1] [NaN 2] f=NaN", "F=1 2", "[f y1] [1 2] f=1"}},
		"used": {roles: true, used: []int{1}, steps: []string{"a=NaN b=2", "[a b] [NaN 2] f=NaN", "b=-Inf a=1", "failed...b has no value: it is NaN, null or infinite",
			"a=1 c=2", "failed...it had 2, and this has 2; missing: b; new: c", "a=1 b=2 b=2", "failed...new: b", "b=3 a=4", "[a b] [4 3] f=NaN"}},
		"renamed keys":   {roles: true, names: "p,q", steps: []string{"a=1 b=2", "[p q] [1 2] f=NaN", "b=4 a=3", "[p q] [3 4] f=NaN"}},
		"its own names":  {roles: true, names: "b,a", steps: []string{"a=1 b=2", "[b a] [2 1] f=NaN"}},
		"its own f":      {roles: true, names: "f,a", steps: []string{"a=1 f=2", "[f a] [2 1] f=2"}},
		"another's name": {roles: true, names: "b,c", steps: []string{"a=1 b=2", "usage...in the order of a, b"}},
		"too few names":  {roles: true, names: "a,b", steps: []string{"1 2 3", "usage...3 (y1, y2, y3), and --output-names has 2 (a, b); give one name for each"}},
		"a name twice":   {roles: true, steps: []string{"a1=1 a1=2", "usage...named a1; each needs a name of its own"}},
	} {
		spec := blackbox.Spec{Outputs: c.roles, OutputNames: strings.FieldsFunc(c.names, func(c rune) bool { return c == ',' })}
		k := Keep(&fixed{}, spec, nil)
		k.OnFix = func(*Shape) error { k.Use(c.used); return nil }
		for step := range slices.Chunk(c.steps, 2) {
			start, end, _ := strings.Cut(step[1], "...")
			if got := outcome(k, step[0]); !strings.HasPrefix(got, start) || !strings.HasSuffix(got, end) {
				t.Errorf("%s: %s gave %q, want %q", name, step[0], got, step[1])
			}
		}
	}
}

func TestTheLimit(t *testing.T) {
	for size, want := range map[int]error{blackbox.MaxOutputs: nil, blackbox.MaxOutputs + 1: ErrUsage} {
		if _, err := pass(Keep(&fixed{}, blackbox.Spec{Outputs: true}, nil), blackbox.Result{Y: make([]float64, size)}); !errors.Is(err, want) {
			t.Errorf("%d outputs: got %v", size, err)
		}
	}
}

func TestAStoredShapeOrdersAnyPermutation(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		words := []string{"f=1", "a=2", "b=3", "c=4"}[rapid.IntRange(0, 1).Draw(t, "without f"):]
		point := func() string { return strings.Join(rapid.Permutation(words).Draw(t, "keys"), " ") }
		spec := blackbox.Spec{Outputs: true, OutputNames: []string{"p", "q", "r"}[:3*rapid.IntRange(0, 1).Draw(t, "renamed")]}
		k := Keep(&fixed{}, spec, nil)
		want := outcome(k, point())
		var stored *Shape
		if text, _ := json.Marshal(k.Shape()); json.Unmarshal(text, &stored) != nil || stored == nil {
			t.Fatalf("%s was stored as %s", want, text)
		}
		if got := outcome(Keep(&fixed{}, spec, stored), point()); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	})
}
