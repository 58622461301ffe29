package main

import (
	"errors"
	"math"
	"slices"
	"testing"
)

// curveOf takes evaluations and values in turn.
func curveOf(numbers ...float64) *curve {
	c := new(curve)
	for pair := range slices.Chunk(numbers, 2) {
		c.add(int(pair[0]), pair[1], nil)
	}
	return c
}

func TestMeanAveragesTheBestValuesSoFar(t *testing.T) {
	m := mean([]*curve{curveOf(1, 8, 3, 4, 5, 6, 9, 0), curveOf(1, 8, 4, 2, 12, 3)})
	if !slices.Equal(m.evaluations, []int{1, 3, 4, 9}) || !slices.Equal(m.values, []float64{8, 6, 3, 1}) || m.spent != 12 {
		t.Errorf("got %+v", m)
	}
	if at, ok := m.reach(3); at != 4 || !ok {
		t.Errorf("3 is reached at %d, %v", at, ok)
	}
	if _, ok := m.reach(0.5); ok {
		t.Error("0.5 is reached")
	}
}

func TestTuneFindsTheBestStepWhereverTheRaceEnds(t *testing.T) {
	for _, best := range []int{lowestPower, -3, highestPower} {
		for _, raced := range []int{lowestPower, -4, -3, 2, highestPower} {
			for _, share := range []int{1, 32} {
				got, run, err := tune(func(power, share int) (*curve, error) {
					if power < lowestPower || power > highestPower {
						t.Errorf("2^%d is off the grid", power)
					}
					if share > 1 {
						return &curve{late: math.Abs(float64(power - raced))}, nil
					}
					// The steps near the best all reach the target, and differ in how soon.
					off := math.Abs(float64(power - best))
					return curveOf(1, 100, 10+off, max(off, 2)), nil
				}, share, 2)
				if err != nil || got != best || run.spent != 10 {
					t.Errorf("race to %d on 1/%d: got %d and %v, want %d", raced, share, got, err, best)
				}
			}
		}
	}
}

func TestTunePassesOnAnError(t *testing.T) {
	broken := errors.New("broken")
	for _, share := range []int{1, 32} {
		if _, _, err := tune(func(int, int) (*curve, error) { return nil, broken }, share, 0); !errors.Is(err, broken) {
			t.Errorf("share %d: error %v", share, err)
		}
	}
}

func TestTallyPairsEachStepWithItsChangeOfGradient(t *testing.T) {
	var got tally
	got.count(walk{x: [][]float64{{0, 0}, {1, 0}, {1, -2}, {0, -2}, {9, 9}}, g: [][]float64{{0, 0}, {1, 5}, {9, 4}, {10, 0}}})
	if got != (tally{positive: 2, pairs: 3}) {
		t.Errorf("got %+v", got)
	}
}
