package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"
)

// lap is one timed command. The host and lbfgsb.py print the same fields.
type lap struct {
	Evaluations int
	Objective   float64
	Seconds     float64 // of the minimisation, by the command's own clock

	whole float64 // seconds from the start of the process to its end
}

// timing holds the median laps of both sides on one problem.
type timing struct {
	*contest
	ours, theirs lap
}

// timeAll times the host against SciPy, one command at a time.
func (s *session) timeAll(ctx context.Context, contests []*contest) ([]timing, error) {
	var timings []timing
	for _, f := range families {
		for _, c := range ofFamily(contests, f) {
			if !f.timed || c.N() > s.timedUpTo {
				continue
			}
			t, err := s.time(ctx, c)
			if err != nil {
				return nil, fmt.Errorf("timing %s: %w", c.name(), err)
			}
			s.progress("timed %s", c.name())
			timings = append(timings, t)
		}
	}
	return timings, nil
}

func (s *session) time(ctx context.Context, c *contest) (timing, error) {
	file, folder := filepath.Join(s.scratch, "data"), filepath.Join(s.scratch, "run")
	if err := os.WriteFile(file, c.Data.Text(), 0o666); err != nil {
		return timing{}, err
	}
	target := fmt.Sprint(c.level(c.family.accuracy))
	plugin := []string{s.program("libsvm"), "--", "--data", file, "--loss", c.Loss.Name}
	if c.family == lasso {
		plugin = []string{s.program("lasso"), "--", "--n", strconv.Itoa(c.N())}
	}
	host := append([]string{"--json", "--out", folder, "--reg", c.Spec(), "--target", target, "--plugin"}, plugin...)

	// The two take turns, so that a change in the machine's load hits both.
	var ours, theirs []lap
	for range s.repeats {
		l, err := timeCommand(ctx, s.program("zopn-host"), host)
		if err = cmp.Or(err, os.RemoveAll(folder)); err != nil {
			return timing{}, err
		}
		if ours = append(ours, l); s.noSciPy == nil {
			if l, err = timeCommand(ctx, s.python, sciPyArgs(c.Problem, "time", file, c.Loss.Name, target)); err != nil {
				return timing{}, err
			}
			theirs = append(theirs, l)
		}
	}
	for _, l := range slices.Concat(ours, theirs) {
		if c.belowMinimum(l.Objective) {
			return timing{}, fmt.Errorf("the value %v is below the minimum %v, so the programs differ in f", l.Objective, c.best.F)
		}
	}
	return timing{c, median(ours), median(theirs)}, nil
}

func timeCommand(ctx context.Context, program string, args []string) (lap, error) {
	began := time.Now()
	text, err := output(ctx, program, args...)
	l := lap{whole: time.Since(began).Seconds()}
	if err == nil {
		err = json.Unmarshal(text, &l)
	}
	return l, err
}

// median returns the lap in the middle by time, or the zero lap if there is none.
func median(laps []lap) lap {
	if len(laps) == 0 {
		return lap{}
	}
	slices.SortFunc(laps, func(a, b lap) int { return cmp.Compare(a.whole, b.whole) })
	return laps[len(laps)/2]
}

// solved reports whether the lap ended at the target, and not merely somewhere.
func (t timing) solved(l lap) bool {
	return l.Evaluations > 0 && l.Objective <= t.level(t.family.accuracy)
}
