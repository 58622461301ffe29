package solver

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"time"

	"github.com/zopn/zopn-host/solver/internal/stop"
)

// patience is how long the method gets to end by itself once its context has ended.
const patience = 500 * time.Millisecond

// A supervisor runs the method on a goroutine of its own, so that it can answer in
// time although one decomposition may take minutes. It then abandons the method,
// which exits where it would next call any code of the caller's.
type supervisor struct {
	run   *run
	ctx   context.Context
	calls chan func()   // of the black box, Observe and Save, which stay on the caller's goroutine
	ended chan struct{} // a signal for each of them; closed on return
	turn  chan struct{} // a token for whoever runs the caller's code; closed on abandoning
	last  Result        // as of the latest of the calls, without a status

	overdue chan struct{} // nil until ctx is seen to have ended; closed when the patience is over
	frozen  bool          // an abandoned encoding still reads the run, which must not go on
}

// supervise is Minimize for a context that can end.
func supervise(ctx context.Context, p Problem, s Settings) (_ Result, err error) {
	v := &supervisor{ctx: ctx, calls: make(chan func()), ended: make(chan struct{}), turn: make(chan struct{}, 1)}
	v.Unlock()
	if v.run, err = newRun(ctx, v.problem(p), v.settings(s)); err != nil {
		return Result{}, err
	}
	v.run.oracle.H.Guard(v)
	v.snapshot()
	return v.await(v.run.minimize), nil
}

// await serves the calls of work, until that returns or is overdue.
func (v *supervisor) await(work func() Result) Result {
	defer close(v.ended)
	var finished Result
	done := make(chan string, 1) // with the text of a panic
	go func() {
		defer func() {
			if cause := recover(); cause != nil {
				done <- fmt.Sprintf("%v\n\n%s", cause, debug.Stack())
			}
			close(done)
		}()
		finished = work()
	}()
	var overdue <-chan struct{}
	var turn chan struct{}
	for cancelled := v.ctx.Done(); ; {
		select {
		case call := <-v.calls:
			if call(); v.frozen {
				return v.interim()
			}
			v.ended <- struct{}{}
		case cause, panicked := <-done:
			if panicked {
				panic(cause)
			}
			return finished
		case <-cancelled:
			cancelled, overdue = nil, v.deadline()
		case <-overdue:
			overdue, turn = nil, v.turn
		case <-turn:
			close(turn)
			return v.interim()
		}
	}
}

// deadline starts the patience, unless it runs already.
func (v *supervisor) deadline() <-chan struct{} {
	if v.overdue == nil {
		v.overdue = make(chan struct{})
		time.AfterFunc(patience, func() { close(v.overdue) })
	}
	return v.overdue
}

// interim returns the result of an abandoned method, which may still read its own slices.
func (v *supervisor) interim() Result {
	result, end := v.last, reasonOf(v.run.oracle.Cancelled())
	result.Status, result.Message = Status(end.Status), end.Message+result.Message
	result.X, result.Outputs = slices.Clone(result.X), slices.Clone(result.Outputs)
	return result
}

// inTime returns the state, or nil if that is overdue. A large one takes seconds.
func (v *supervisor) inTime(encode func() []byte) []byte {
	done := make(chan []byte, 1)
	go func() { done <- encode() }()
	select {
	case state := <-done:
		return state
	case <-v.ctx.Done():
	}
	select {
	case state := <-done:
		return state
	case <-v.deadline():
		v.frozen = true
		return nil
	}
}

// Lock waits for the turn to run the caller's code, or ends an abandoned method.
func (v *supervisor) Lock() {
	if _, open := <-v.turn; !open {
		runtime.Goexit()
	}
}

// Unlock gives up the turn.
func (v *supervisor) Unlock() { v.turn <- struct{}{} }

func (v *supervisor) snapshot() {
	last := v.run.outline(&stop.Reason{})
	v.Lock()
	defer v.Unlock()
	v.last = last
}

// relay has the caller's goroutine make a call, and waits for it.
func (v *supervisor) relay(call func()) {
	v.snapshot()
	v.Lock()
	defer v.Unlock()
	v.calls <- call
	if _, open := <-v.ended; !open { // it has panicked, or frozen the run
		runtime.Goexit()
	}
}

func (v *supervisor) problem(p Problem) Problem {
	if p.F != nil {
		p.F = relayed{v, p.F, nil}
	}
	if p.Y != nil {
		p.Y = relayed{v, nil, p.Y}
	}
	if round := p.Round; round != nil {
		p.Round = func(i int, x float64) float64 {
			v.Lock()
			defer v.Unlock()
			return round(i, x)
		}
	}
	return p
}

// settings observes each iterate, if only for its snapshot.
func (v *supervisor) settings(s Settings) Settings {
	observe, save, radius := s.Observe, s.Save, s.Radius
	if s.Observe = func(Iteration) { v.snapshot() }; observe != nil {
		s.Observe = func(it Iteration) { v.relay(func() { observe(it) }) }
	}
	if save != nil {
		s.Save = func(encode func() []byte) { v.relay(func() { save(func() []byte { return v.inTime(encode) }) }) }
	}
	if radius != nil {
		s.Radius = func(k int) float64 {
			v.Lock()
			defer v.Unlock()
			return radius(k)
		}
	}
	return s
}

// relayed is a black box of either kind under a supervisor.
type relayed struct {
	*supervisor
	f BlackBox
	y Simulator
}

func (b relayed) Evaluate(ctx context.Context, batch Batch, limit int, out []Outcome) (calls int, err error) {
	b.relay(func() {
		calls, err = b.f.Evaluate(ctx, batch, limit, out)
		b.last.Evaluations += calls
	})
	return calls, err
}

func (b relayed) Simulate(ctx context.Context, batch Batch, limit int, out []Response) (calls int, err error) {
	b.relay(func() {
		calls, err = b.y.Simulate(ctx, batch, limit, out)
		b.last.Evaluations += calls
	})
	return calls, err
}
