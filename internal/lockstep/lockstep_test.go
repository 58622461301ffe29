package lockstep

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"
)

// want is a request whose length is that of its name.
type want string

func (w want) Len() int { return len(w) }

// asking asks for so many points in turn, and for its width in place of 0.
func asking(name string, sizes ...int) Search[want] {
	return func(ctx context.Context, ask func(want)) {
		for _, size := range sizes {
			if size == 0 {
				size = Width(ctx, -1)
			}
			ask(want(strings.Repeat(name, size)))
		}
	}
}

// rounds runs the searches in so many places, and returns what was served.
func rounds(ctx context.Context, width, places int, searches ...Search[want]) (log string) {
	Run(ctx, width, inPlaces(places, searches), func(round []want) { log += fmt.Sprint(round) })
	return log
}

func inPlaces(places int, searches []Search[want]) func(int) []Search[want] {
	return func(running int) (admitted []Search[want]) {
		free := min(places-running, len(searches))
		admitted, searches = searches[:free], searches[free:]
		return admitted
	}
}

func TestRounds(t *testing.T) {
	nested := func(ctx context.Context, ask func(want)) {
		Run(ctx, -1, inPlaces(2, []Search[want]{asking("x", 0, 0, 0), asking("y", 0)}), func(round []want) {
			var all want
			for _, w := range round {
				all += w
			}
			ask(all)
		})
	}
	elsewhere := func(ctx context.Context, ask func(want)) {
		done := make(chan struct{})
		go func() {
			defer close(done)
			asking("e", 1, 2)(ctx, ask)
		}()
		<-done
	}
	ctx := t.Context()
	for _, c := range []struct{ name, got, want string }{
		{"no search", rounds(ctx, 4, 1), ""},
		{"one place", rounds(ctx, 1, 1, asking("a", 1, 3), asking("b"), asking("c", 2)), "[a][aaa][cc]"},
		{"a place that comes free", rounds(ctx, 4, 2, asking("a", 1), asking("b", 1, 1), asking("c", 1)), "[a b][b c]"},
		{"the last gets the whole width", rounds(ctx, 4, 2, asking("a", 0), asking("b", 0, 0, 0)), "[aa bb][bb][bbbb]"},
		{"what overflows comes first next time", rounds(ctx, 4, 3, asking("a", 3, 3), asking("b", 2), asking("c", 1)), "[aaa c][bb][aaa]"},
		{"a long request takes others along", rounds(ctx, 4, 3, asking("a", 5), asking("b", 4), asking("c", 2)), "[aaaaa cc][bbbb]"},
		{"empty requests", rounds(ctx, 4, 1, func(_ context.Context, ask func(want)) { ask("") }), "[]"},
		{"nested", rounds(ctx, 8, 2, asking("a", 0), nested), "[aaaa xxyy][xx][xxxxxxxx]"},
		{"another goroutine", rounds(ctx, 4, 2, elsewhere, asking("a", 1, 1, 1)), "[e a][ee a][a]"},
	} {
		if c.got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, c.got, c.want)
		}
	}
}

func TestPanicKeepsItsStack(t *testing.T) {
	defer func() {
		if text := fmt.Sprint(recover()); !strings.HasPrefix(text, "lost") || !strings.Contains(text, "lockstep_test.go") {
			t.Error(text)
		}
	}()
	rounds(t.Context(), 1, 1, func(context.Context, func(want)) { panic("lost") })
}

func TestJoin(t *testing.T) {
	minusZero := math.Copysign(0, -1)
	got := Join([]batch{
		{Base: []float64{0, 2}, Offsets: []int{0, 0, 1}, Index: []int{1}, Value: []float64{3}},
		{},
		{Base: []float64{minusZero, 5}, Offsets: []int{1, 2, 2}, Index: []int{0, 1}, Value: []float64{9, 2}},
	})
	want := batch{Base: []float64{0, 2}, Offsets: []int{0, 0, 1, 2, 4}, Index: []int{1, 0, 0, 1}, Value: []float64{3, minusZero, minusZero, 5}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
