package trustregion

import "math"

// atMisfit chooses the factor on the penalties with which the step ends at the
// goal's misfit, as in Occam's inversion. While that is out of reach, it aims
// a little above the best fit in reach, which keeps the iterates regular.
func (r *region) atMisfit() solution {
	const (
		firstRange, laterRange = 1e8, 100 // by which the factor may change in a step
		leastFactor            = 1e-100   // and its inverse, far from overflow
		leeway                 = 0.1      // of the fall in reach
		precision              = 1e-5     // of the misfit
		mostTries              = 40
	)
	span, start := float64(laterRange), r.model.Merit.Factor
	if len(r.model.Trials) == 1 {
		span = firstRange
	}
	misfit := func(s solution) float64 {
		f, _ := r.goal.Split(s.rows)
		return f
	}
	// f rises with the factor.
	low, high, target := r.minimise(start), solution{}, r.goal.Misfit
	switch f := misfit(low); {
	case low.merit.Restoring || math.Abs(f-target) <= precision*target:
		return low
	case f < target:
		switch high = r.minimise(min(start*span, 1/leastFactor)); {
		case misfit(high) > target:
		case high.solved && misfit(high) > f*(1+precision):
			return high
		default:
			return low // h is at its least, and a greater factor changes nothing
		}
	default:
		high, low = low, r.minimise(max(start/span, leastFactor))
		here, _ := r.goal.Split(r.rows)
		if least := misfit(low); least > target*(1-leeway) {
			target = max(target, least+leeway*max(here-least, 0))
		}
		if misfit(high) <= target {
			return high
		} else if misfit(low) >= target {
			return low
		}
	}
	for try := range mostTries {
		share := 0.5 // bisection, in turn with the false position that is faster near the root
		if try%2 == 1 {
			share = (target - misfit(low)) / (misfit(high) - misfit(low))
		}
		s := r.minimise(low.merit.Factor * math.Pow(high.merit.Factor/low.merit.Factor, share))
		switch f := misfit(s); {
		case math.Abs(f-target) <= precision*target+leeway*(target-r.goal.Misfit)/2:
			return s
		case f < target:
			low = s
		default:
			high = s
		}
	}
	return low
}
