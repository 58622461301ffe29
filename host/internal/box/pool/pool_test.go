package pool

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/boxtest"
	"github.com/zopn/zopn-host/host/internal/box/child"
	"github.com/zopn/zopn-host/solver"
)

// fake is a worker in this process, so that the scheduling can be tested on a
// simulated clock. The tests with real processes are in process_linux_test.go.
type fake struct {
	startup, cost time.Duration
	startErr      error
	errFor        int  // if not 0, the number of starts that have it
	breaks        bool // every call
	mortal        int  // if not 0, it dies for good after so many calls

	calls   int
	chunks  []int
	running atomic.Bool
}

var errNoLicence = &child.StartError{Failure: &blackbox.Failure{Kind: blackbox.Broke, Message: "no licence"}}

func wait(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return context.Cause(ctx)
}

func (f *fake) Start(ctx context.Context) error {
	err := errors.Join(wait(ctx, f.startup), f.startErr)
	f.running.Store(err == nil)
	if f.errFor--; f.errFor == 0 {
		f.startErr = nil
	}
	return err
}

func (f *fake) Running() bool { return f.running.Load() }
func (f *fake) Close() error  { return nil }

func (f *fake) Describe(context.Context) (blackbox.Description, error) {
	return blackbox.Description{}, nil
}

func (f *fake) Evaluate(ctx context.Context, b solver.Batch, emit blackbox.Emit) error {
	f.chunks = append(f.chunks, b.Len())
	x := make([]float64, len(b.Base))
	for k := range b.Len() {
		if f.mortal > 0 && f.calls == f.mortal {
			f.startErr = errNoLicence
			return f.Start(ctx)
		}
		if err := wait(ctx, f.cost); err != nil {
			return err
		}
		f.calls++
		b.Point(x, k)
		r := blackbox.Result{F: boxtest.F(x), Elapsed: f.cost}
		if f.breaks {
			r.Failure = &blackbox.Failure{Kind: blackbox.Broke}
		}
		if err := emit(k, []blackbox.Result{r}); err != nil {
			return err
		}
	}
	return nil
}

// simulate runs a test on a pool of the fakes, and returns the log.
func simulate(t *testing.T, grain int, fakes []*fake, test func(*testing.T, *Pool)) string {
	env, log := boxtest.Env()
	synctest.Test(t, func(t *testing.T) {
		made := 0
		p, err := open(t.Context(), func(func() bool) (child.Box, error) {
			made++
			return fakes[made-1], nil
		}, len(fakes), grain, env.Log)
		if err != nil {
			t.Fatal(err)
		}
		defer p.Close()
		synctest.Wait()
		test(t, p)
	})
	return log.String()
}

func ignore(int, []blackbox.Result) error { return nil }

func TestChunksFollowTheCostOfF(t *testing.T) {
	f := &fake{cost: time.Microsecond}
	simulate(t, 0, []*fake{f}, func(t *testing.T, p *Pool) {
		boxtest.Expect(t, p, boxtest.Probes(300), "")
		if want := append(slices.Repeat([]int{1}, warmUp), 300-warmUp); !slices.Equal(f.chunks, want) {
			t.Errorf("cheap chunks %v, want %v", f.chunks, want)
		}
		f.cost, f.chunks = time.Second, nil
		boxtest.Expect(t, p, boxtest.Probes(1), "")
		boxtest.Expect(t, p, boxtest.Probes(50), "")
		if len(f.chunks) != 51 {
			t.Errorf("slow chunks %v, want single points", f.chunks)
		}
	})
}

func TestRoundThatFitsIsOneRequest(t *testing.T) {
	for whole, want := range map[bool][]int{false: {3, 3}, true: {6}} {
		a, b := &fake{cost: time.Second}, &fake{cost: time.Second}
		simulate(t, 8, []*fake{a, b}, func(t *testing.T, p *Pool) {
			p.Whole = whole
			boxtest.Expect(t, p, boxtest.Probes(6), "")
		})
		if got := slices.Concat(a.chunks, b.chunks); !slices.Equal(got, want) {
			t.Errorf("chunks %v, want %v", got, want)
		}
	}
}

func TestVectorisedBoxesGetWholeBatchesFromTheStart(t *testing.T) {
	f := &fake{cost: time.Second}
	simulate(t, 8, []*fake{f}, func(t *testing.T, p *Pool) { boxtest.Expect(t, p, boxtest.Probes(20), "") })
	if !slices.Equal(f.chunks, []int{8, 8, 4}) {
		t.Errorf("chunks %v", f.chunks)
	}
}

func TestWorkGoesToWhoeverIsFree(t *testing.T) {
	fast, slow, queued := &fake{cost: time.Second}, &fake{cost: 9500 * time.Millisecond}, &fake{startup: time.Hour}
	simulate(t, 0, []*fake{queued, slow, fast}, func(t *testing.T, p *Pool) {
		begun := time.Now()
		var watch sync.WaitGroup
		watch.Go(func() {
			if time.Sleep(time.Second / 2); p.Busy() != 2 || p.Size() != 3 {
				t.Errorf("%d of %d workers are busy", p.Busy(), p.Size())
			}
		})
		boxtest.Expect(t, p, boxtest.Probes(11), "")
		if watch.Wait(); time.Since(begun) != 10*time.Second || fast.calls != 10 {
			t.Errorf("it took %v, with %d calls by the fast worker", time.Since(begun), fast.calls)
		}
	})
}

func TestWorkersThatCannotStartAreDropped(t *testing.T) {
	fakes := []*fake{{startErr: errNoLicence}, {cost: time.Second, mortal: 2}, {cost: time.Second, mortal: 30}}
	log := simulate(t, 0, fakes, func(t *testing.T, p *Pool) {
		if boxtest.Expect(t, p, boxtest.Probes(20), ""); p.Size() != 1 {
			t.Errorf("%d workers are left", p.Size())
		}
		err := p.Evaluate(t.Context(), boxtest.Probes(20), ignore)
		if boxtest.Mentions(t, err, "no licence"); !errors.Is(err, blackbox.ErrUnusable) {
			t.Errorf("got %v", err)
		}
	})
	if strings.Count(log, "no licence") != 2 {
		t.Errorf("want two drops in the log:\n%s", log)
	}
}

func TestALauncherIsTriedForSeconds(t *testing.T) {
	busy := &child.StartError{Failure: &blackbox.Failure{Message: "connection reset"}, Passing: true}
	for _, c := range []struct {
		points, left int
		warning      string
	}{{5, 3, "before the end"}, {60, 2, "the others go on"}} {
		late, never := &fake{cost: time.Second, startErr: busy, errFor: 4}, &fake{startErr: busy}
		log := simulate(t, 0, []*fake{late, never, {cost: time.Second}}, func(t *testing.T, p *Pool) {
			if boxtest.Expect(t, p, boxtest.Probes(c.points), ""); p.Size() != c.left || late.calls == 0 {
				t.Errorf("%d workers are left, and the late one made %d calls", p.Size(), late.calls)
			}
		})
		if strings.Count(log, "connection reset") != 1 || !strings.Contains(log, c.warning) {
			t.Errorf("want one warning with %q:\n%s", c.warning, log)
		}
	}
}

func TestABadWorkerGetsFewPoints(t *testing.T) {
	bad := &fake{cost: time.Millisecond, breaks: true}
	simulate(t, 0, []*fake{bad, {cost: time.Second}}, func(t *testing.T, p *Pool) {
		for range 50 {
			boxtest.Evaluate(t, p, boxtest.Probes(20))
		}
	})
	if bad.calls < 4 || bad.calls > 10 {
		t.Errorf("it broke %d of 1000 points; it should be tried again, but seldom", bad.calls)
	}
}

func TestEqualWorkersDoNotAllRest(t *testing.T) {
	fakes := []*fake{{cost: time.Second}, {cost: time.Second}, {cost: time.Second}}
	simulate(t, 0, fakes, func(t *testing.T, p *Pool) {
		boxtest.Expect(t, p, boxtest.Probes(6), "")
		for _, f := range fakes {
			f.breaks = true
		}
		for range 4 {
			boxtest.Expect(t, p, boxtest.Probes(6), "BBBBBB")
		}
		for _, f := range fakes {
			f.breaks = false
		}
		boxtest.Expect(t, p, boxtest.Probes(1), "")
		begun := time.Now()
		if boxtest.Expect(t, p, boxtest.Probes(6), ""); time.Since(begun) != 2*time.Second {
			t.Errorf("after a bad region, 6 points took %v on 3 workers", time.Since(begun))
		}
	})
}

func TestCheapChunkIsFinishedWhenTheRunStops(t *testing.T) {
	f := &fake{cost: 10 * time.Microsecond}
	simulate(t, 0, []*fake{f}, func(t *testing.T, p *Pool) {
		ctx, cancel := context.WithTimeout(t.Context(), slice/2)
		defer cancel()
		reported := 0
		err := p.Evaluate(ctx, boxtest.Points(make([]float64, 10_000)...), func(_ int, results []blackbox.Result) error {
			reported += len(results)
			return nil
		})
		if !errors.Is(err, context.DeadlineExceeded) || reported != warmUp+f.chunks[warmUp] {
			t.Errorf("got %v after %d results; the chunk had %d", err, reported, f.chunks[warmUp])
		}
	})
}

func TestEvaluateStopsAtOnce(t *testing.T) {
	simulate(t, 0, []*fake{{cost: time.Hour}, {cost: time.Second}, {startup: time.Hour}}, func(t *testing.T, p *Pool) {
		begun := time.Now()
		ctx, cancel := context.WithTimeout(t.Context(), 2500*time.Millisecond)
		defer cancel()
		if err := p.Evaluate(ctx, boxtest.Probes(9), ignore); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v", err)
		}
		full := errors.New("disk full")
		if err := p.Evaluate(t.Context(), boxtest.Probes(9), func(int, []blackbox.Result) error { return full }); !errors.Is(err, full) {
			t.Errorf("got %v", err)
		}
		if p.Close(); time.Since(begun) != 3500*time.Millisecond+windDown || p.Busy() != 0 {
			t.Errorf("it took %v", time.Since(begun))
		}
	})
}
