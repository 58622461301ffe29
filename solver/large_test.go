package solver_test

import (
	"context"
	"runtime"
	"slices"
	"testing"

	"github.com/zopn/zopn-host/solver"
)

func TestManyVariablesTakeOnePathInFewSteps(t *testing.T) {
	const n = 70
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	for name, p := range map[string]solver.Problem{"fit": exponentials(n, 300, 3), "design": reciprocals(n, 20, 4)} {
		var states [][]byte
		runtime.GOMAXPROCS(1)
		want, err := solver.Minimize(context.Background(), p, solver.Settings{Save: func(encode func() []byte) { states = append(states, encode()) }})
		if err != nil || want.Status != solver.Converged || len(states) > 2*n || want.Evaluations > 10*n {
			t.Fatalf("%s: %s after %d steps and %d evaluations, error %v", name, want.Status, len(states), want.Evaluations, err)
		}
		runtime.GOMAXPROCS(4)
		got, err := solver.Minimize(t.Context(), p, solver.Settings{State: states[len(states)/3]})
		if err != nil || !slices.Equal(got.X, want.X) || got.Evaluations != want.Evaluations {
			t.Errorf("%s: the resumed run ends at f = %v after %d evaluations, and the whole one at %v after %d; error %v",
				name, got.F, got.Evaluations, want.F, want.Evaluations, err)
		}
	}
}
