package main

import "math"

// effort says how much of the paper's experiments a run does.
type effort struct {
	label      string
	lassoSizes []int
	rows       int     // a data set is sampled down to this many
	twins      bool    // include the files that are another split of the same records
	floor      float64 // a run on a convex problem ends at this relative error
	descent    int     // steps of the reference method on a nonconvex problem

	seeds int // runs that a random method is averaged over
	race  int // steps are raced on one in this many evaluations of the budget
	// A random method evaluates f whole for each direction, which is dear. So
	// for n above wholeUpTo it gets a tenth of the budget, and above randomUpTo none.
	wholeUpTo, randomUpTo int

	timedUpTo int // the largest n that is timed
	repeats   int // timings that the median is taken of
	samples   int // the curvature study goes up to this many times n directions
}

const unlimited = math.MaxInt

var (
	quick = effort{
		label: "quick", lassoSizes: []int{20}, rows: 30, floor: 1e-8, descent: 200,
		seeds: 2, race: 32, wholeUpTo: 10, randomUpTo: 20,
		timedUpTo: 20, repeats: 1, samples: 1,
	}
	standard = effort{
		label: "default", lassoSizes: []int{500, 1000, 2000, 4000}, rows: 1000, floor: 1e-10, descent: 5000,
		seeds: 3, race: 32, wholeUpTo: 100, randomUpTo: 500,
		timedUpTo: 1000, repeats: 3, samples: 64,
	}
	full = effort{
		label: "full", lassoSizes: standard.lassoSizes, rows: unlimited, twins: true, descent: 50_000,
		seeds: 10, race: 1, wholeUpTo: unlimited, randomUpTo: unlimited,
		timedUpTo: unlimited, repeats: 5, samples: 256,
	}
)

// paperBudget is the paper's limit on evaluations.
func paperBudget(n int) int { return 300 * (n + 1) }

// randomBudget is the limit for a random method, or 0 if it is left out.
func (e effort) randomBudget(n int) int {
	switch {
	case n > e.randomUpTo:
		return 0
	case n > e.wholeUpTo:
		return paperBudget(n) / 10
	}
	return paperBudget(n)
}
