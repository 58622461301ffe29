package solver

import (
	"context"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// sluggish is h = 0 with a prox that takes a second once it is slow, as if the problem were large.
type sluggish struct {
	slow  bool
	calls int
}

func (h *sluggish) Value([]float64) float64 { h.calls++; return 0 }

func (h *sluggish) Prox(dst, v []float64, _ float64) {
	if h.calls++; h.slow {
		time.Sleep(time.Second)
	}
	copy(dst, v)
}

func TestALongComputationIsAbandonedAndResumed(t *testing.T) {
	valley := OutputFunc(func(x []float64) ([]float64, error) { return []float64{10 * (x[1] - x[0]*x[0]), 1 - x[0], x[1]}, nil })
	for name, p := range map[string]Problem{
		"one number": {F: Func(func(x []float64) (float64, error) { return rosenbrock(x), nil })},
		"fit":        {Y: valley, Roles: Roles{Observations: observations([]float64{0, 0, 2})}},
	} {
		synctest.Test(t, func(t *testing.T) {
			h := &sluggish{}
			p.H, p.X0 = h, []float64{-1.2, 1}
			want, _ := Minimize(context.Background(), p, Settings{})

			var state []byte
			var last Iteration
			ctx, cancel := context.WithTimeout(context.Background(), time.Millisecond)
			defer cancel()
			began := time.Now()
			got, err := Minimize(ctx, p, Settings{
				Observe: func(it Iteration) { h.calls++; last, last.X = it, slices.Clone(it.X) },
				Save:    func(encode func() []byte) { h.calls++; state, h.slow = encode(), last.K >= 3 },
			})
			if err != nil || got.Status != MaxTime || time.Since(began) != time.Second || got.Iterations != 3 ||
				!slices.Equal(got.X, last.X) || got.Evaluations < last.Evaluations || p.Y != nil && !strings.Contains(got.Fit.Withheld, "no time") {
				t.Fatalf("%s: %+v, error %v, after %v and the iterate %+v", name, got, err, time.Since(began), last)
			}
			before := h.calls
			if time.Sleep(time.Hour); h.calls != before {
				t.Errorf("%s: %d calls came after the result", name, h.calls-before)
			}

			h.slow = false
			if got, err = Minimize(t.Context(), p, Settings{State: state}); err != nil || !slices.Equal(got.X, want.X) || got.Evaluations != want.Evaluations {
				t.Errorf("%s: resumed to %+v, error %v; want %+v", name, got, err, want)
			}
		})
	}
}

func TestACallInFlightIsAwaited(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(context.Background())
		f := Func(func(x []float64) (float64, error) { cancel(); time.Sleep(time.Hour); return x[0], nil })
		got, err := Minimize(ctx, Problem{F: f, X0: []float64{7}}, Settings{})
		if err != nil || got.Status != Interrupted || got.F != 7 || got.Evaluations != 1 {
			t.Errorf("%+v, error %v", got, err)
		}
	})
}

type panicking struct{}

func (panicking) Value([]float64) float64            { return 0 }
func (panicking) Prox([]float64, []float64, float64) { panic("in the prox") }

func TestAPanicReachesTheCaller(t *testing.T) {
	for want, p := range map[string]Problem{
		"in the box":  {F: Func(func([]float64) (float64, error) { panic("in the box") })},
		"in the prox": {F: Func(func(x []float64) (float64, error) { return rosenbrock(x), nil }), H: panicking{}},
	} {
		synctest.Test(t, func(t *testing.T) { // which also fails if a goroutine is left waiting
			defer func() {
				if got, _ := recover().(string); !strings.HasPrefix(got, want) {
					t.Errorf("recovered %q, want %q", got, want)
				}
			}()
			p.X0 = []float64{-1.2, 1}
			_, _ = Minimize(t.Context(), p, Settings{})
		})
	}
}

func TestALongEncodingIsAbandoned(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(context.Background())
		cancel()
		v, endless := &supervisor{ctx: ctx}, make(chan []byte)
		defer close(endless)
		if state := v.inTime(func() []byte { return []byte("quick") }); string(state) != "quick" || v.frozen {
			t.Errorf("a quick encoding gave %q", state)
		}
		if state := v.inTime(func() []byte { return <-endless }); state != nil || !v.frozen {
			t.Errorf("an endless encoding gave %q", state)
		}
	})
}
