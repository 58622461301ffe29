package run

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/solver"
)

// scripted answers the calls at the point x = k by the letters of script[k]:
// Refused, Broke, Lost, and a value once they run out.
type scripted struct {
	fakeBox
	sizes []int // of the batches
}

func newScripted(script []string) (*scripted, solver.Batch) {
	script = slices.Clone(script)
	box := &scripted{}
	box.f = func(x []float64) blackbox.Result {
		left := &script[int(x[0])]
		if *left == "" {
			return blackbox.Result{F: x[0]}
		}
		letter := (*left)[:1]
		*left = (*left)[1:]
		return failure(map[string]blackbox.Kind{"R": blackbox.Refused, "B": blackbox.Broke, "L": blackbox.Lost}[letter], letter)
	}
	b := solver.Batch{Base: []float64{-1}, Offsets: []int{0}}
	for k := range script {
		b.Index, b.Value, b.Offsets = append(b.Index, 0), append(b.Value, float64(k)), append(b.Offsets, k+1)
	}
	return box, b
}

func (s *scripted) Evaluate(ctx context.Context, b solver.Batch, emit blackbox.Emit) error {
	s.sizes = append(s.sizes, b.Len())
	return s.fakeBox.Evaluate(ctx, b, emit)
}

// outcomes spells each outcome as its value, its failure's letter, or "-" for no call.
func outcomes(out []solver.Outcome) (s string) {
	for _, o := range out {
		if failure, ok := errors.AsType[*blackbox.Failure](o.Err); ok {
			s += failure.Message
		} else if o.Err != nil {
			s += "-"
		} else {
			s += fmt.Sprint(o.F)
		}
	}
	return s
}

func TestRetryPolicy(t *testing.T) {
	for _, c := range []struct {
		name           string
		script         []string
		retries, limit int
		want           string
		batches        []int
	}{
		{"a refusal is final", []string{"", "R"}, 3, 99, "0R", []int{2}},
		{"breaks are retried together", []string{"B", "", "BB", "BR"}, 1, 99, "01BR", []int{4, 3}},
		{"no retries", []string{"B"}, 0, 99, "B", []int{1}},
		{"the lost are repeated alone and for free", []string{"L", "L", "LB"}, 0, 99, "01B", []int{3, 1, 1, 1}},
		{"a loss leaves the retry", []string{"LB", "BL"}, 1, 99, "01", []int{2, 1, 2, 1}},
		{"losses come to an end", []string{"LLLLLLLL"}, 1, 99, "L", []int{1, 1, 1, 1}},
		{"the first point gets the last call", []string{"", "B", "B"}, 1, 4, "01B", []int{3, 1}},
		{"a batch beyond the limit", []string{"", "L", ""}, 1, 2, "0L-", []int{2}},
	} {
		box, b := newScripted(c.script)
		out := make([]solver.Outcome, b.Len())
		calls, err := Retrying(box, c.retries).Evaluate(t.Context(), b, c.limit, out)
		if err != nil || outcomes(out) != c.want || !slices.Equal(box.sizes, c.batches) || calls != len(box.calls) {
			t.Errorf("%s: got %s from %d calls in batches of %v, %v", c.name, outcomes(out), calls, box.sizes, err)
		}
	}
}

func TestRetriesKeepTheLimitAndIgnoreOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		script := make([]string, 1+rng.IntN(8))
		for k := range script {
			for range rng.IntN(4) {
				script[k] += string("RBBLL"[rng.IntN(5)])
			}
		}
		retries, limit := rng.IntN(3), rng.IntN(20)
		var seen []string
		for _, shuffle := range []*rand.Rand{nil, rng} {
			box, b := newScripted(script)
			box.shuffle = shuffle
			out := make([]solver.Outcome, b.Len())
			calls, err := Retrying(box, retries).Evaluate(t.Context(), b, limit, out)
			if err != nil || calls > limit || calls != len(box.calls) {
				t.Fatalf("%q: %d calls reported and %d made under the limit %d, %v", script, calls, len(box.calls), limit, err)
			}
			seen = append(seen, fmt.Sprint(outcomes(out), calls))
		}
		if seen[0] != seen[1] {
			t.Fatalf("%q: %s in order, but %s shuffled", script, seen[0], seen[1])
		}
	}
}
