// Package kind is the one place that knows the kinds of black box. A new kind is
// a field of blackbox.Spec and a case in Prepare.
package kind

import (
	"context"
	"errors"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/child"
	"github.com/zopn/zopn-host/host/internal/box/goplugin"
	"github.com/zopn/zopn-host/host/internal/box/jsonl"
	"github.com/zopn/zopn-host/host/internal/box/wrap"
)

// Maker returns one more copy of a black box, which is not yet started. If
// impatient is not nil, it reports whether another copy stands idle.
type Maker func(impatient func() bool) (child.Box, error)

// Prepare does the work that all copies of a black box share, such as building it.
func Prepare(ctx context.Context, spec blackbox.Spec, env blackbox.Env) (Maker, error) {
	switch {
	case spec.Plugin != "":
		program, err := goplugin.Find(ctx, spec, env)
		if err != nil {
			return nil, err
		}
		return func(func() bool) (child.Box, error) { return program.Box(), nil }, nil
	case spec.Exec != "":
		command := jsonl.New(spec, env)
		return func(impatient func() bool) (child.Box, error) { return command.Box(impatient), nil }, nil
	case spec.Wrap != "":
		return func(func() bool) (child.Box, error) {
			box, err := wrap.Open(spec, env)
			return perPoint{box}, err
		}, nil
	}
	return nil, errors.New("no black box is named; give --plugin, --exec or --wrap")
}

// perPoint is a black box that starts a process for each point.
type perPoint struct{ blackbox.Box }

func (perPoint) Start(context.Context) error { return nil }
func (perPoint) Running() bool               { return true }
