package blackbox

import "context"

// Exchange is one call of f as it went over the wire, in text for people.
type Exchange struct {
	Sent     string `json:"sent"`
	Received string `json:"received"`
	Reading  string `json:"reading"` // how f was taken from what was received
}

type tapKey struct{}

// WithTap asks the boxes in this process to show their calls under the
// returned context to see.
func WithTap(ctx context.Context, see func(Exchange)) context.Context {
	return context.WithValue(ctx, tapKey{}, see)
}

// Tap returns the function given to WithTap, or nil.
func Tap(ctx context.Context) func(Exchange) {
	see, _ := ctx.Value(tapKey{}).(func(Exchange))
	return see
}
