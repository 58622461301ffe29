package blackbox

import "context"

// Exchange is one call of f as it went over the wire, in text for people.
type Exchange struct {
	Sent     string `json:"sent"`
	Received string `json:"received"`
	Reading  string `json:"reading"` // how f was taken from what was received
}

type witnessKey struct{}

// WithWitness asks the boxes in this process to show their calls under the
// returned context to see.
func WithWitness(ctx context.Context, see func(Exchange)) context.Context {
	return context.WithValue(ctx, witnessKey{}, see)
}

// Witness returns the function given to WithWitness, or nil.
func Witness(ctx context.Context) func(Exchange) {
	see, _ := ctx.Value(witnessKey{}).(func(Exchange))
	return see
}
