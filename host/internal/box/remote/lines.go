package remote

import (
	"context"
	"fmt"
	"io"
	"sync"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/plugin"
)

// ServeLines is "zopn-host worker" with a black box: it serves box as JSON lines,
// until stdin or ctx ends. A describe request gets d, and a call that fails in
// any way gets an error reply. The caller closes box afterwards.
func ServeLines(ctx context.Context, box blackbox.Evaluator, d blackbox.Description, stdin io.Reader, stdout io.Writer) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var calling sync.Mutex
	var model plugin.Model = func(x []float64, _ bool) (f float64, o plugin.Outputs, err error) {
		if d.Dim > 0 && len(x) != d.Dim {
			return 0, o, fmt.Errorf("x has %d values, and the black box has %d variables", len(x), d.Dim)
		}
		calling.Lock()
		defer calling.Unlock()
		if ctx.Err() != nil {
			return 0, o, context.Cause(ctx)
		}
		result, err := blackbox.EvaluateOne(ctx, box, x)
		if err != nil {
			cancel(err)
			return 0, o, err
		} else if result.Failure != nil {
			return 0, o, result.Failure
		}
		return result.F, plugin.Outputs{Y: result.Y, Names: result.Names}, nil
	}

	// A read of stdin cannot be interrupted, so it is left behind.
	served := make(chan error, 1)
	go func() { served <- model.ServeLines(stdin, muzzle{ctx, stdout}, plugin.Description(d)) }()
	select {
	case err := <-served:
		return err
	case <-ctx.Done():
		calling.Lock()
		defer calling.Unlock()
		return context.Cause(ctx)
	}
}

// muzzle withholds the reply to a call that was cut short. An error reply would be
// final, while the end of the process has the host try the point again.
type muzzle struct {
	ctx context.Context
	w   io.Writer
}

func (m muzzle) Write(b []byte) (int, error) {
	if m.ctx.Err() != nil {
		return 0, context.Cause(m.ctx)
	}
	return m.w.Write(b)
}
