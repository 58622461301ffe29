package jsonl

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/internal/phrase"
)

// transcript keeps the text of replies while a tap wants it.
type transcript struct{ replies atomic.Pointer[proc.Tail] }

func (t *transcript) note(line []byte) {
	if tail := t.replies.Load(); tail != nil {
		fmt.Fprintf(tail, "%s\n", line)
	}
}

// tap returns the function that shows the exchange of some requests to the
// tap in ctx, if there is one. Call it before they are sent.
func (s *session) tap(ctx context.Context, requests []byte) (show func()) {
	see := blackbox.Tap(ctx)
	if see == nil {
		return func() {}
	}
	sent := phrase.Clip(strings.TrimSpace(string(requests)), 400)
	s.transcript.replies.Store(new(proc.Tail))
	return func() {
		received := cmp.Or(s.transcript.replies.Swap(nil).String(), "no reply")
		if chatter := s.Output(); chatter != "" {
			received += "\n" + phrase.Section("other output, which is skipped:", chatter)
		}
		see(blackbox.Exchange{Sent: sent, Received: received, Reading: "the JSON reply"})
	}
}
