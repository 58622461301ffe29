package host

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/view/progress"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/solver"
)

// unstarted is the result before any evaluation. The settings may be empty.
func unstarted(s run.Settings) run.Result {
	return run.Result{
		X: append([]float64{}, s.X0...), Names: append([]string{}, s.Names...),
		Objective: math.NaN(), F: math.NaN(), H: math.NaN(),
	}
}

// notStarted ends a run that err kept from starting: with the result r if the
// black box or a signal is to blame, and otherwise as a usage error.
func (s *session) notStarted(ctx context.Context, err error, r run.Result) error {
	switch {
	case ctx.Err() != nil:
		r.Status, r.Message = solver.Interrupted, "stopped while the black box was starting"
	case errors.Is(err, context.DeadlineExceeded):
		r.Status, r.Message = solver.MaxTime, "the time limit was reached before the black box had described itself"
	case errors.Is(err, blackbox.ErrUnusable):
		r.Status, r.Message = solver.Failed, err.Error()
	default:
		return err
	}
	s.close()
	return s.present(ctx, progress.Summary{Result: r})
}

// present prints the result, and returns the exit that its status calls for.
func (s *session) present(ctx context.Context, summary progress.Summary) error {
	unusable := run.Unusable(summary.Status)
	var err error
	if s.options.JSON {
		err = printJSON(summary.Result)
	} else {
		err = summary.Print(os.Stdout)
	}
	// Whoever reads only stderr still learns how the run ended.
	if s.options.JSON && !s.options.Quiet || err != nil || unusable && !sameFile(os.Stdout, os.Stderr) {
		summary.PrintBrief(os.Stderr)
	}
	switch {
	case summary.Status == solver.Interrupted:
		return interruption(ctx)
	case err != nil:
		return exit{exitFailure, fmt.Errorf("cannot print the result: %w", err)}
	case unusable:
		return exit{code: exitFailure}
	}
	return nil
}

func sameFile(a, b *os.File) bool {
	infoA, errA := a.Stat()
	infoB, errB := b.Stat()
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// lateControls are the control codes that JSON does not escape, but terminals obey.
var lateControls = regexp.MustCompile(`[\x{7f}-\x{9f}]`)

func printJSON(v any) error {
	data, err := phrase.JSON(v)
	if err != nil {
		return err
	}
	data = lateControls.ReplaceAllFunc(data, func(c []byte) []byte { return fmt.Appendf(nil, `\u%04x`, c[len(c)-1]) })
	_, err = os.Stdout.Write(append(data, '\n'))
	return err
}

// nextCommand returns what to type after this result, or "".
func (s *session) nextCommand(r run.Result, folder *run.Folder) string {
	switch {
	case strings.Contains(r.Message, "zopn-host resume "):
		return "" // The message has said it.
	case r.Status == solver.Failed || r.Status == solver.Flat || r.Status == solver.Stalled:
		return s.checkCommand()
	}
	return folder.Continuation(r)
}

// checkCommand returns the command that examines the black box of this run.
func (s *session) checkCommand() string {
	if !s.options.HasBox() {
		return ""
	}
	words := []string{"zopn-host check"}
	for _, name := range slices.Sorted(maps.Keys(s.call.Values)) {
		if slices.Contains([]string{"out", "json", "quiet", "verbose"}, name) {
			continue
		}
		for _, value := range s.call.Values[name] {
			words = append(words, "--"+name, proc.Quote(value))
		}
	}
	if s.call.Args != nil {
		words = append(words, "--")
	}
	for _, arg := range s.call.Args {
		words = append(words, proc.Quote(arg))
	}
	if command := strings.Join(words, " "); len(command) <= 500 {
		return command
	}
	return "zopn-host check, with the same flags"
}

// trialMessage is for a dataset that has asked for one run or one Jacobian.
func trialMessage(s run.Settings) string {
	asked := "one run of the model"
	if s.SlopesOnly {
		asked = "one Jacobian"
	}
	return "the dataset's NOPTMAX asks for " + asked + "; to calibrate, add a limit as a flag, such as --max-iter 50"
}
