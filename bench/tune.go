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
	power, first, err := tune(func(power, share int) (*curve, error) { return run(power, share, 0) }, s.race, c.level(1e-6))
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
// All powers race on the budget divided by share. A short race favours long
// steps, so its winner then has to beat its neighbours on the whole budget.
func tune(run func(power, share int) (*curve, error), share int, target float64) (winner int, best *curve, err error) {
	challenge := func(power, share int) (won bool) {
		if err != nil || power < lowestPower || power > highestPower {
			return false
		}
		var c *curve
		if c, err = run(power, share); err != nil || best != nil && !c.beats(best, target) {
			return false
		}
		winner, best = power, c
		return true
	}
	for power := lowestPower; power <= highestPower; power++ {
		challenge(power, share)
	}
	if share == 1 {
		return winner, best, err
	}
	raced := winner
	best = nil
	for power := raced; challenge(power, 1); {
		power--
	}
	for power := raced + 1; winner == power-1 && challenge(power, 1); {
		power++
	}
	return winner, best, err
}
