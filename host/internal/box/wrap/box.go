// Package wrap makes a black box of an unchanged program, which is run through
// the shell once for each point.
//
// The point goes out by an input (stdin, placeholders in the command, or decks
// filled from templates), and values come back by the rules of package readout.
// A layout says which of the user's files a fresh directory needs.
package wrap

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/host/internal/box/readout"
	"github.com/zopn/zopn-host/solver"
)

type box struct {
	spec blackbox.Spec
	env  blackbox.Env

	input  *input
	rules  *readout.Rules
	layout *layout // nil if the program runs in the user's folder
	model  *model  // nil unless one directory serves all calls

	scratch string
	remove  func() error
	calls   int
}

// Open checks spec and the files that it names. It does not run the program.
func Open(spec blackbox.Spec, env blackbox.Env) (blackbox.Box, error) {
	env = env.WithDefaults()
	var err error
	if spec.Dir, err = filepath.Abs(spec.Dir); err != nil {
		return nil, err
	}
	b := &box{spec: spec, env: env}
	if b.input, err = newInput(spec, env.Names); err != nil {
		return nil, err
	}
	if b.rules, err = readout.New(spec, b.input.uses[paramsFile], b.input.uses[resultsFile]); err != nil {
		return nil, err
	}
	fresh := len(spec.Templates)+len(spec.Copy)+len(spec.Link) > 0
	for _, name := range b.rules.Files {
		if !isWithin(name) && (spec.Model == nil || !isNear(name)) {
			return nil, fmt.Errorf("--result-file %s: outside the evaluation's own directory, an old result could be read; give a relative name, such as output.txt", name)
		}
		fresh = fresh || name != readout.ResultsFile
	}
	if spec.Model != nil {
		if b.model, err = newModel(spec, b.input, b.rules.Files, env.KeepDir()); err != nil {
			return nil, err
		}
		b.layout = b.model.layout
	} else if fresh {
		if b.layout, err = newLayout(spec, b.input, b.rules.Files, env.KeepDir()); err != nil {
			return nil, err
		}
	}
	// The folder also keeps the guardian running from one call to the next.
	if b.scratch, b.remove, err = proc.Scratch(""); err != nil {
		return nil, fmt.Errorf("%w: %w", blackbox.ErrUnusable, err)
	}
	return b, nil
}

// Describe has nothing to tell: a wrapped program cannot be asked.
func (b *box) Describe(context.Context) (blackbox.Description, error) {
	return blackbox.Description{}, nil
}

func (b *box) Evaluate(ctx context.Context, batch solver.Batch, emit blackbox.Emit) error {
	if len(batch.Base) != len(b.env.Names) {
		return errors.New("the point does not have one value for each variable")
	}
	x := make([]float64, len(batch.Base))
	for k := range batch.Len() {
		batch.Point(x, k)
		if err := b.evaluate(ctx, x, func(r blackbox.Result) error { return emit(k, []blackbox.Result{r}) }); err != nil {
			return err
		}
	}
	return nil
}

// evaluate makes one call. It reports the result before it clears the directory,
// which may take long.
func (b *box) evaluate(ctx context.Context, x []float64, report func(blackbox.Result) error) error {
	c := &call{box: b}
	b.calls++
	if b.model != nil {
		c.dir = b.layout.workDir(filepath.Join(b.scratch, "model"))
	} else if b.layout != nil || b.input.usesFiles() {
		// Each has a new name, so that a straggler cannot write into the next.
		root := filepath.Join(b.scratch, fmt.Sprint(b.calls))
		defer func() { _ = proc.RemoveAll(root) }() // Close tries again, and reports
		if c.dir = root; b.layout != nil {
			c.dir = b.layout.workDir(root)
		}
		if err := os.MkdirAll(c.dir, 0o700); err != nil {
			return cannotPrepare(err)
		}
	}
	done := b.watchUserFiles()
	result, err := c.make(ctx, x)
	if done(); err != nil {
		return err
	}
	return report(result)
}

func cannotPrepare(err error) error {
	return fmt.Errorf("%w: cannot prepare the evaluation's directory: %w", blackbox.ErrUnusable, err)
}

func (b *box) Close() error { return b.remove() }
