// Package lockstep runs several searches as coroutines, and joins the points that
// they want into rounds. Only one search runs at a time, in a fixed order, so
// they need no locks, and nothing depends on timing.
package lockstep

import (
	"context"
	"fmt"
	"iter"
	"runtime/debug"
	"slices"
)

// Request is some points that a search wants, with room for the answer.
type Request interface{ Len() int }

// Search is a coroutine, whose ask returns once a round has served the request.
// Any goroutine may call ask, but one at a time, and the search must not return
// during such a call. To end a search, answer it with an error.
type Search[R Request] func(ctx context.Context, ask func(R))

// Run serves rounds of Width(ctx, width) points until no search is left.
//
// Whenever all searches wait or have ended, admit may add more, which then run up to
// their first requests. Once it adds none, serve gets a round. The searches stand
// in a queue: they join at its end, and go there again when they have been served.
func Run[R Request](ctx context.Context, width int, admit func(running int) []Search[R], serve func(round []R)) {
	var queue []*coroutine[R]
	running := 0
	shared := WithWidth(ctx, func() int { return max(Width(ctx, width)/running, 1) })
	for {
		var due []*coroutine[R]
		for _, search := range admit(len(queue)) {
			due = append(due, begin(shared, search))
		}
		if due == nil {
			if len(queue) == 0 {
				return
			}
			due, queue = pack(queue, Width(ctx, width))
			round := make([]R, len(due))
			for k, c := range due {
				round[k] = c.request
			}
			serve(round)
		}
		running = len(queue) + len(due)
		for _, c := range due {
			var waits bool
			if c.request, waits = c.resume(); waits {
				queue = append(queue, c)
			}
		}
	}
}

type coroutine[R Request] struct {
	resume  func() (R, bool)
	request R
}

func begin[R Request](ctx context.Context, search Search[R]) *coroutine[R] {
	resume, _ := iter.Pull(func(yield func(R) bool) { // Run takes it to its end.
		defer func() {
			if v := recover(); v != nil {
				panic(fmt.Sprintf("%v\n\n%s", v, debug.Stack())) // iter.Pull would drop the stack
			}
		}()
		search(ctx, func(r R) { yield(r) })
	})
	return &coroutine[R]{resume: resume}
}

// pack takes the first request, and those that fit beside it into full rounds. A few
// points beyond a multiple of the width would take as long as a whole round, so they wait.
func pack[R Request](queue []*coroutine[R], width int) (taken, left []*coroutine[R]) {
	total := 0
	for _, c := range queue {
		total += c.request.Len()
	}
	room := width * max(total/width, Rounds(queue[0].request.Len(), width), 1)
	left = slices.DeleteFunc(queue, func(c *coroutine[R]) bool {
		fits := c.request.Len() <= room
		if fits {
			taken, room = append(taken, c), room-c.request.Len()
		}
		return fits
	})
	return taken, left
}

// Rounds returns how many rounds of a width it takes to evaluate so many points.
func Rounds(points, width int) int { return (points + width - 1) / width }

type widthKey struct{}

// Width returns how many points of the next round belong to the search that has ctx,
// or else whole. It grows as other searches end, but only between two requests.
func Width(ctx context.Context, whole int) int {
	if width, ok := ctx.Value(widthKey{}).(func() int); ok {
		return width()
	}
	return max(whole, 1)
}

// WithWidth returns a context in which width answers for Width.
func WithWidth(ctx context.Context, width func() int) context.Context {
	return context.WithValue(ctx, widthKey{}, width)
}
