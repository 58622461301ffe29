package main

import (
	"cmp"
	"context"
	_ "embed"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/optimize"

	"github.com/zopn/zopn-host/bench/internal/problem"
)

// oracle is what a peer sees of f: the black box of our own methods, with
// forward differences. It keeps the peer's curve.
type oracle struct {
	curve
	box    *problem.Box
	target float64
	at     []float64 // the last point
	f      float64   // and its value
}

func newOracle(p problem.Problem, target float64) *oracle {
	return &oracle{box: p.NewBox(), target: target}
}

// value returns f(x). Asking twice in a row for one point costs one evaluation.
func (o *oracle) value(x []float64) float64 {
	if !slices.Equal(x, o.at) {
		o.at, o.f = slices.Clone(x), o.box.Value(x)
		o.add(o.spent+1, o.f+o.box.Penalty(x), x)
	}
	return o.f
}

// gradient sets g to the forward differences at x, with the textbook's step √ε.
func (o *oracle) gradient(g, x []float64) {
	f := o.value(x)
	for i, v := range x {
		step := (v + 0x1p-26*max(1, math.Abs(v))) - v
		g[i] = (o.box.Probe(i, step) - f) / step
	}
	o.spent += len(x)
}

// done reports whether the target is met, or the budget too small for another step.
func (o *oracle) done() bool {
	n := o.box.N()
	return o.spent > 0 && o.lowest() <= o.target || o.spent+n+1 > paperBudget(n)
}

// runGonum runs gonum's L-BFGS. That has no bounds to split an l1 term with, so
// it gets the shortest subgradient.
func runGonum(ctx context.Context, o *oracle) (*curve, error) {
	task := optimize.Problem{
		Func: func(x []float64) float64 { return o.value(x) + o.box.Penalty(x) },
		Grad: func(g, x []float64) {
			o.gradient(g, x)
			o.box.Subgradient(g, x)
		},
		Status: func() (optimize.Status, error) {
			if o.done() || ctx.Err() != nil {
				return optimize.FunctionEvaluationLimit, nil
			}
			return optimize.NotTerminated, nil
		},
	}
	settings := &optimize.Settings{Converger: optimize.NeverTerminate{}}
	// A failed line search is how such a run ends, and the curve shows where.
	if _, err := optimize.Minimize(task, make([]float64, o.box.N()), settings, new(optimize.LBFGS)); o.spent == 0 {
		return nil, cmp.Or(err, ctx.Err())
	}
	return &o.curve, ctx.Err()
}

//go:embed lbfgsb.py
var sciPyScript string

// findSciPy settles on a Python that has SciPy, or says why there is none.
func (s *session) findSciPy(ctx context.Context) error {
	candidates := []string{s.python}
	if s.python == "" {
		// A python3 from elsewhere may hide the one that a Debian package serves.
		candidates = []string{"python3", "/usr/bin/python3"}
	}
	var err error
	for _, s.python = range candidates {
		var version []byte
		if version, err = output(ctx, s.python, "-c", "import scipy; print(scipy.__version__)"); err == nil {
			s.sciPyVersion = strings.TrimSpace(string(version))
			return nil
		}
	}
	return fmt.Errorf("%w; install python3-scipy, or name a Python that has it with --python", err)
}

// sciPyArgs returns the arguments with which Python runs a mode of lbfgsb.py on p.
func sciPyArgs(p problem.Problem, mode string, more ...string) []string {
	return append([]string{"-c", sciPyScript, mode, strconv.Itoa(p.N()), fmt.Sprint(p.L1), fmt.Sprint(p.L2)}, more...)
}

// runSciPy runs SciPy's L-BFGS-B, and answers each x that it sends with f and the differences.
func (s *session) runSciPy(ctx context.Context, o *oracle) (*curve, error) {
	python := newChild(ctx, s.python, sciPyArgs(o.box.Problem, "ask")...)
	answers, err := python.StdinPipe()
	if err != nil {
		return nil, err
	}
	questions, err := python.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := python.Start(); err != nil {
		return nil, err
	}
	x, answer := make([]float64, o.box.N()), make([]float64, o.box.N()+1)
	for err == nil {
		if err = binary.Read(questions, binary.NativeEndian, x); err != nil {
			break
		}
		if answer[0] = o.value(x); o.done() {
			break
		}
		o.gradient(answer[1:], x)
		err = binary.Write(answers, binary.NativeEndian, answer)
	}
	if errors.Is(err, io.EOF) && o.spent > 0 {
		err = nil // SciPy has given up
	}
	answers.Close()
	return &o.curve, python.explain(cmp.Or(python.Wait(), err))
}
