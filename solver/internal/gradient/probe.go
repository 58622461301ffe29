package gradient

import (
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// A Stencil is the number of probes that a difference takes in each variable.
type Stencil int

// The stencils.
const (
	Forward Stencil = 1
	Central Stencil = 2
)

// offsets are the places to probe, as multiples of the step, in order of
// preference: after a failure or at a bound the other side, and then closer.
var offsets = [...]float64{1, -1, 0.5, -0.5, 0.4, 0.02, -0.02, 2, -2}

// rounding is the share of a step by which two sums for the same place may differ.
const rounding = 1e-3

// MostProbes is the most that Probe spends on one variable.
const MostProbes = len(offsets)

// Sample holds the successful probes of one variable.
type Sample struct {
	Count int
	Step  [2]float64   // the change in the variable, as written
	Rise  [2]float64   // the change in f
	Y     [2][]float64 // the outputs

	failed [2]int // probes without a value, below x and above it
	tried  int    // the offsets that are used up
}

// Fit returns the derivatives of the line or parabola through the sample.
func (s Sample) Fit() (slope, curvature float64) {
	slope = s.Rise[0] / s.Step[0]
	if s.Count == 2 {
		curvature = 2 * (s.Rise[1]/s.Step[1] - slope) / (s.Step[1] - s.Step[0])
	}
	return slope - curvature*s.Step[0]/2, curvature
}

// Width is the distance over which the sample takes its slope.
func (s Sample) Width() float64 {
	if s.Count == 2 {
		return math.Abs(s.Step[0] - s.Step[1])
	}
	return math.Abs(s.Step[0])
}

// Spread is what turns the curvature of a full sample into its second difference.
func (s Sample) Spread() float64 { return math.Abs(s.Step[0]*(s.Step[1]-s.Step[0])) / 2 }

// Blocked returns the side, 1 or -1, on which f has failed too often for chance, or 0.
func (s Sample) Blocked() int8 {
	switch {
	case s.failed[1] > 1 && s.failed[0] == 0:
		return 1
	case s.failed[0] > 1 && s.failed[1] == 0:
		return -1
	}
	return 0
}

// Largest returns the greatest change of f in the sample.
func (s Sample) Largest() float64 { return max(math.Abs(s.Rise[0]), math.Abs(s.Rise[1])) }

// Probe samples f along each of vars from at, with about the given steps. The
// probes go out in one batch, and those that replace failures in further ones.
func Probe(o *oracle.Oracle, at oracle.Point, vars []int, step func(i int) float64, want Stencil) ([]Sample, error) {
	return Complete(o, at, vars, step, want, make([]Sample, len(vars)))
}

// Complete is Probe for samples of which some have their first probe already.
func Complete(o *oracle.Oracle, at oracle.Point, vars []int, step func(i int) float64, want Stencil, samples []Sample) ([]Sample, error) {
	// So many failures in a row for each variable leave no hope for one more.
	const hopelessEach = 4
	for {
		batch, owners := nextProbes(o, at, vars, step, want, samples)
		if len(owners) == 0 {
			return samples, nil
		}
		values, err := o.Probe(batch)
		if err != nil {
			return nil, err
		}
		for k, j := range owners {
			s, step := &samples[j], batch.Value[k]-at.Sent[vars[j]]
			if rise := values[k].F - at.F; vec.Finite(rise / step) {
				s.Step[s.Count], s.Rise[s.Count], s.Y[s.Count] = step, rise, values[k].Y
				s.Count++
			} else if step < 0 {
				s.failed[0]++
			} else {
				s.failed[1]++
			}
		}
		if o.FailedRun >= max(hopelessEach*len(vars), oracle.Hopeless) {
			return nil, o.Dead()
		}
	}
}

// Probes returns the first batch of Probe.
func Probes(o *oracle.Oracle, at oracle.Point, vars []int, step func(i int) float64, want Stencil) oracle.Batch {
	b, _ := nextProbes(o, at, vars, step, want, make([]Sample, len(vars)))
	return b
}

// earlyStep returns the step from x to one of the places that were probed ahead, if that
// is near enough to h to spare a round, and otherwise h.
func earlyStep(places []float64, x, h float64, want Stencil) float64 {
	const near = 3 // the error of a difference is flat around the best step
	for _, v := range places {
		step := math.Abs(v - x)
		paired := slices.ContainsFunc(places, func(w float64) bool { return math.Abs(v-x+w-x) < rounding*step })
		if h/near < step && step < near*h && (want == Forward || paired) {
			return step
		}
	}
	return h
}

// nextProbes returns the probes that the samples still lack, and the sample that each is for.
func nextProbes(o *oracle.Oracle, at oracle.Point, vars []int, step func(i int) float64, want Stencil, samples []Sample) (oracle.Batch, []int) {
	lacking := 0
	for j := range samples {
		lacking += int(want) - samples[j].Count
	}
	batch, owners, early := oracle.NewBatch(at.Sent, lacking, lacking), make([]int, 0, lacking), o.Probes(at.Sent)
	for j, i := range vars {
		s, x := &samples[j], at.Sent[i]
		if s.Count >= int(want) {
			continue
		}
		h := o.H.UsableStep(i, x, step(i))
		if s.tried == 0 && s.Count == 0 {
			h = earlyStep(early[i], x, h, want)
		}
		for slot := s.Count; slot < int(want) && s.tried < len(offsets); s.tried++ {
			v := o.H.Round(i, x+offsets[s.tried]*h)
			if k := slices.IndexFunc(early[i], func(e float64) bool { return math.Abs(e-v) < rounding*h }); k >= 0 {
				v = early[i][k]
			}
			repeats := v == x || slot == 1 && v-x == s.Step[0]
			// A side that has failed once gets a second try, which tells a hidden constraint from chance.
			waits := slot == 1 && v > x && s.failed == [2]int{1, 0} && s.tried == 2
			if repeats || waits || !vec.Finite(v) || v < o.H.Lower[i] || v > o.H.Upper[i] {
				continue
			}
			s.Step[slot] = v - x
			slot++
			batch.Set(i, v)
			batch.EndPoint()
			owners = append(owners, j)
		}
	}
	return batch, owners
}

// Derivatives returns those of the outputs that s shows, where they are y at its centre.
func (s Sample) Derivatives(y []float64) (slopes, curvatures []float64) {
	slopes = make([]float64, len(y))
	if s.Count == 2 {
		curvatures = make([]float64, len(y))
	}
	for k, v := range y {
		if s.Rise[0] = s.Y[0][k] - v; s.Count == 1 {
			slopes[k], _ = s.Fit()
		} else {
			s.Rise[1] = s.Y[1][k] - v
			slopes[k], curvatures[k] = s.Fit()
		}
	}
	return slopes, curvatures
}
