package blackbox

import "context"

// Grace is called when a context has ended with calls in flight. They may go on
// until it returns. finished is closed once they all have ended by themselves.
type Grace func(calls int, finished <-chan struct{})

type graceKey struct{}

// WithGrace gives a Grace to the calls under the returned context, or none if it is nil.
func WithGrace(ctx context.Context, grace Grace) context.Context {
	return context.WithValue(ctx, graceKey{}, grace)
}

// GraceOf returns the function given to WithGrace, or nil.
func GraceOf(ctx context.Context) Grace {
	grace, _ := ctx.Value(graceKey{}).(Grace)
	return grace
}
