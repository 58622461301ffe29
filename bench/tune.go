package main

import (
	"context"
	"math"

	"github.com/zopn/zopn-host/solver"
)

// The paper's grid of steps is 2^j for j in this range.
const lowestPower, highestPower = -15, 10

// tuned finds the best step for a baseline, and returns its run with each seed.
func (s *session) tuned(ctx context.Context, c *contest, settings solver.Settings, seeds int) ([]*curve, error) {
	run := func(power, share int, seed uint64) (*curve, error) {
		trial := settings
		trial.Step, trial.Seed, trial.MaxEvals = math.Ldexp(1, power), seed, settings.MaxEvals/share
		return solve(ctx, c.Problem, trial)
	}
	power, first, err := tune(func(power, share int) (*curve, error) { return run(power, share, 0) }, s.race, c.level(tight))
	if err != nil {
		return nil, err
	}
	c.steps[settings.Method] = power
	runs := []*curve{first}
	for seed := 1; seed < seeds; seed++ {
		next, err := run(power, 1, uint64(seed))
		if err != nil {
			return nil, err
		}
		runs = append(runs, next)
	}
	return runs, nil
}

// tune returns the power whose run reaches target first, or else ends lowest.
// run uses the budget divided by share. With a share of 1 every power has its
// whole run. Otherwise the winner of a short race does, and then its neighbours
// for as long as they do better.
func tune(run func(power, share int) (*curve, error), share int, target float64) (winner int, best *curve, err error) {
	challenge := func(power int) (won bool) {
		if err != nil || power < lowestPower || power > highestPower {
			return false
		}
		var c *curve
		if c, err = run(power, 1); err != nil || best != nil && !c.beats(best, target) {
			return false
		}
		winner, best = power, c
		return true
	}
	if share == 1 {
		for power := lowestPower; power <= highestPower; power++ {
			challenge(power)
		}
		return winner, best, err
	}
	raced, err := race(run, share)
	for power := raced; challenge(power); {
		power++
	}
	for power := raced - 1; winner == power+1 && challenge(power); {
		power--
	}
	return winner, best, err
}

// race returns the power whose F stays lowest late in a short run. The lowest F
// would mislead: a step that is too long bounces about, and has lucky hits.
func race(run func(power, share int) (*curve, error), share int) (winner int, err error) {
	lowest := math.Inf(1)
	for power := lowestPower; power <= highestPower; power++ {
		c, err := run(power, share)
		if err != nil {
			return 0, err
		}
		if c.late < lowest {
			winner, lowest = power, c.late
		}
	}
	return winner, nil
}
