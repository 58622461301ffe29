package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/solver"
)

// ErrChanged is in the error of a resume whose black box now gives other values.
var ErrChanged = errors.New("the black box has changed")

const (
	// Another processor or maths library may change this much of f.
	lastDigits = 1e-14
	// Two values differ by noise alone if they are within this many deviations.
	// The second figure is larger, as a few samples may understate their spread.
	knownDeviations   = 4
	sampledDeviations = 6
	// A check makes no more calls than this, and bears fewer failures than that.
	checkCalls    = 6
	checkFailures = 3
)

// witness is the recorded call at which a change of the black box is most
// likely to show. A zero hides whatever multiplies it, a start is often round,
// and near a minimum a shift has little effect. So it is the first iterate after
// the start among those with the fewest zeros.
type witness struct {
	x     []float64 // nil if no call has succeeded
	f     float64
	merit int
	noise float64 // the most that the solver has allowed for from there on
}

// A call that is no iterate may be a probe that barely differs from the start.
// So it is taken only in want of anything but the origin.
const (
	meritOfOrigin = 1 + iota
	meritOfProbe
	meritOfIterate // at least
)

func (w *witness) consider(x []float64, f float64, merit int) {
	if countNonzeros(x) == 0 {
		merit = meritOfOrigin
	}
	if merit > w.merit {
		*w = witness{x: slices.Clone(x), f: f, merit: merit}
	}
}

func (w *witness) considerCall(c *journal.Call) {
	if c.Failure == nil && w.merit < meritOfProbe {
		w.consider(c.Point.Dense(), c.F, meritOfProbe)
	}
}

func (w *witness) considerIterate(it *journal.Iterate) {
	merit := meritOfIterate + 4*countNonzeros(it.X) + min(it.K, 1)
	if it.F != 0 {
		merit += 2
	}
	w.consider(it.X, it.F, merit)
	w.noise = max(w.noise, it.Noise)
}

// holds reports whether the black box still gives the recorded value, or else
// what it gives. One call decides if the values agree to within noise. If not,
// f may be noisier than is known: a repeated value shows that it is not, and
// otherwise the spread of a few values is the measure.
func (w *witness) holds(ctx context.Context, box blackbox.Evaluator, noise float64) (ok bool, now float64, err error) {
	var values []float64
	for failures := 0; len(values)+failures < checkCalls; {
		result, err := callAt(ctx, box, w.x)
		if err != nil {
			return false, 0, err
		}
		if result.Failure != nil {
			if failures++; failures == checkFailures {
				return false, 0, result.Failure
			}
			continue
		}
		if now = result.F; math.Abs(now-w.f) <= max(lastDigits*math.Abs(w.f), knownDeviations*noise) {
			return true, now, nil
		}
		if values = append(values, now); len(values) == 2 && values[0] == values[1] {
			return false, now, nil
		}
		// Two values may lie far apart by chance, but only if f is that noisy.
		if mean, deviation := stat.MeanStdDev(values, nil); math.Abs(mean-w.f) <= sampledDeviations*deviation {
			return true, now, nil
		}
	}
	return false, now, nil
}

func callAt(ctx context.Context, box blackbox.Evaluator, x []float64) (result blackbox.Result, err error) {
	err = box.Evaluate(ctx, solver.Batch{Base: x, Offsets: []int{0, 0}}, func(_ int, results []blackbox.Result) error {
		result = results[0]
		return nil
	})
	return result, err
}

// verify checks, before the first new call of a sitting, that the recorded
// values still hold. Its calls are neither journalled nor counted, so that a
// run ends the same however often it was killed.
func (s *sitting) verify(ctx context.Context) error {
	w := &s.witness
	if s.checked = true; w.x == nil {
		return nil
	}
	files, changed := s.files.refresh(s.Settings.Box)
	noise := s.Settings.Noise
	if changed == "" {
		// The solver's figure includes rounding, which repeats. It gets no
		// benefit of the doubt where there is a suspect.
		noise = max(noise, w.noise)
	}
	ok, now, err := w.holds(ctx, s.box, noise)

	var culprit string
	if changed != "" {
		culprit = fmt.Sprintf(" (changed since then: %s)", changed)
	}
	advice := fmt.Sprintf("start a new run from the best point, with the same flags and --x0 %s",
		proc.Quote("@"+s.path(resultFile)))
	switch failure, failed := errors.AsType[*blackbox.Failure](err); {
	case failed:
		return fmt.Errorf("the black box now fails at a point where it gave a value%s; "+
			"mend it and resume again, or %s. The failure: %w", culprit, advice, failure)
	case err != nil:
		return err
	case !ok:
		s.refusal = fmt.Errorf("%w: it gives f = %v at a point where the journal has %v%s; undo the change, or %s",
			ErrChanged, now, w.f, cmp.Or(culprit, ", so the program or something that it reads is different"), advice)
		return s.refusal
	case now != w.f:
		s.watch.Log.Info("the black box agrees with the journal to within its noise", "recorded", w.f, "now", now)
	}
	if changed == "" {
		return nil
	}
	s.watch.Log.Info("files have changed, but f is the same at the point checked", "changed", changed)
	s.files = files
	return s.saveSettings()
}

// verifyIfSuspect is for a sitting that needed no new call. Whoever edits the
// black box and resumes must not take the old result for the new box's.
func (s *sitting) verifyIfSuspect(ctx context.Context) {
	if _, changed := s.files.refresh(s.Settings.Box); changed == "" || ctx.Err() != nil {
		return
	}
	if err := s.verify(ctx); err != nil && s.refusal == nil {
		s.watch.Log.Warn("the black box could not be checked", "cause", err)
	}
}
