package jsonl

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/child"
	"github.com/zopn/zopn-host/plugin"
)

// maxDim is the most variables in a run.
const maxDim = 1_000_000

// Describe sends the describe request. A black box need not know it, so a refusal
// or a crash is an error of usage: the size should have been given.
func (b *box) Describe(ctx context.Context) (blackbox.Description, error) {
	if err := b.Start(ctx); err != nil {
		return blackbox.Description{}, err
	}
	if b.command.server != nil {
		return complete(blackbox.Description(*b.command.description.Load()))
	}
	const line = `{"id": 0, "op": "describe"}` + "\n"
	s := b.session
	got, err := s.describe(ctx, line, b.command.spec.Timeout, b.impatient)
	if err != nil && !errors.Is(err, child.ErrWithdrawn) {
		b.discard(0)
	}
	failure, failed := errors.AsType[*blackbox.Failure](err)
	switch _, unstarted := errors.AsType[*child.StartError](err); {
	case unstarted || err != nil && !failed:
		return blackbox.Description{}, err
	case failed:
	case got.Refusal != "":
		failure = s.Failure(blackbox.Refused, "it replied: "+got.Refusal)
	case got.Description == nil || got.Description.Dim == 0 && len(got.Description.X0) == 0:
		failure = s.Failure(blackbox.Refused, `its reply has no "dim" and no "x0"`)
	default:
		return complete(blackbox.Description(*got.Description))
	}
	return blackbox.Description{}, fmt.Errorf("the number of variables is not known: give --dim, --x0 or --var. "+
		"The black box was sent %s, but %s", line[:len(line)-1], failure.Error())
}

func (s *session) describe(ctx context.Context, line string, limit time.Duration, impatient func() bool) (plugin.Reply, error) {
	s.describing.Store(true)
	defer s.describing.Store(false)
	if err := s.send([]byte(line), 0, 0); err != nil {
		return plugin.Reply{}, err
	}
	got, _, err := s.await(ctx, request{offset: len(line)}, limit, impatient)
	return got, err
}

// complete gives every variable a lone number that stands for all.
func complete(d blackbox.Description) (blackbox.Description, error) {
	if d.Dim == 0 {
		d.Dim = len(d.X0)
	}
	if d.Dim > maxDim {
		return blackbox.Description{}, fmt.Errorf("the black box says that it has %d variables; the limit is 1,000,000", d.Dim)
	}
	for _, v := range []*[]float64{&d.X0, &d.Lower, &d.Upper} {
		if len(*v) == 1 {
			*v = slices.Repeat(*v, d.Dim)
		}
	}
	return d, nil
}
