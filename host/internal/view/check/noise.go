package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/zopn/zopn-host/solver"
)

// repeat evaluates the start again.
func (e *examination) repeat(ctx context.Context) (err error) {
	if e.second, err = e.try(ctx, e.space.start); e.second == nil {
		return err
	}
	e.report.Repeats = new(slices.Equal(e.first, e.second))
	for j := range e.outputs {
		e.outputs[j].chance = 3 * math.Abs(e.second[j]-e.first[j])
	}
	return nil
}

// erratic reports whether the same x gave two values.
func (e *examination) erratic() bool { return e.report.Repeats != nil && !*e.report.Repeats }

// differ reports whether some output differs by more than chance would have it.
func (e *examination) differ(a, b values) bool {
	if a == nil || b == nil {
		return false
	}
	for j, o := range e.outputs {
		if math.Abs(a[j]-b[j]) > o.chance {
			return true
		}
	}
	return false
}

// blend returns the weights of a sum whose error is that of a typical output,
// relative to its size. So one measurement serves them all. If some outputs do not
// repeat, it is of those alone. The signs are mixed, since errors that are alike
// would otherwise add up. One output keeps its own unit.
func (e *examination) blend() []float64 {
	if len(e.outputs) == 1 {
		return []float64{1}
	}
	weights, count := make([]float64, len(e.outputs)), 0.0
	signs := rand.New(rand.NewPCG(1, 1))
	for j, o := range e.outputs {
		if weight := 1 / o.size(); o.varies() && !math.IsInf(weight, 0) {
			weights[j], count = math.Copysign(weight, signs.NormFloat64()), count+1
		}
	}
	for j := range weights {
		weights[j] /= math.Sqrt(max(count, 1))
	}
	return weights
}

func (e *examination) measureNoise(ctx context.Context, p solver.Problem, s solver.Settings) error {
	const mostCalls, mostFailures = 60, 8 // where points fail, the solver would try many more
	ctx, giveUp := context.WithCancel(ctx)
	defer giveUp()
	limit, weights := e.report.Evaluations+mostCalls, e.blend()
	failures := e.report.Failures + mostFailures
	var stopped error
	s.MaxEvals = 0 // call keeps the user's limit
	p.F = solver.Func(func(x []float64) (f float64, err error) {
		var y values
		switch {
		case slices.Equal(x, e.space.start):
			y = e.first
		case e.report.Evaluations >= limit || e.report.Failures >= failures:
			giveUp()
		default:
			if y, stopped = e.try(ctx, x); stopped != nil {
				giveUp()
			}
		}
		if y == nil {
			return 0, errors.New("no value")
		}
		for j, w := range weights {
			f += w * y[j]
		}
		return f, nil
	})
	noise, err := solver.MeasureNoise(ctx, p, s)
	switch {
	case stopped != nil:
	case err == nil && ctx.Err() == nil && noise > 0 && !math.IsInf(noise, 0):
		e.setNoise(noise, weights)
	default:
		e.report.warn("noise", "It could not be measured at this start.", "If you know the absolute error of f, give it with --noise.")
	}
	return stopped
}

// setNoise takes the error of the sum with these weights.
func (e *examination) setNoise(noise float64, weights []float64) {
	var absolute, relative []float64
	for j := range e.outputs {
		o, own := &e.outputs[j], noise
		if weights[j] == 0 {
			continue
		}
		if len(weights) > 1 {
			// A short step moves the last digit of only a few, so the sum hides their rounding.
			own = max(noise*o.size(), o.rounding())
		}
		if o.chance > 0 {
			o.chance = max(o.chance, 8*own)
		}
		absolute, relative = append(absolute, own), append(relative, own/o.size())
	}
	if middle := len(absolute) / 2; absolute != nil {
		slices.Sort(absolute)
		slices.Sort(relative)
		e.report.Noise, e.relativeNoise = &absolute[middle], relative[middle]
	}
}

func (e *examination) reportRepeat() {
	r := e.report
	if r.Repeats == nil {
		return
	}
	if *r.Repeats {
		r.note("repeats", "Yes: the same x gave the same result twice.", "")
		return
	}
	j := slices.IndexFunc(e.outputs, func(o output) bool { return o.chance > 0 })
	r.warn("repeats", fmt.Sprintf("No: the same x gave %s = %v and then %v.", e.outputs[j].name, e.first[j], e.second[j]),
		"Fix the random seed and the number of threads, and check that it is not a time or a counter. "+
			"Otherwise a run has to average, which takes many more evaluations.")
}

// enoughDigits is how many good digits spare a run much wider steps. A minimum
// of f is known to half the digits of f, so a fit, which sees more than f, needs fewer.
func (e *examination) enoughDigits() int {
	if e.binding.Roles.Observations != nil {
		return 5
	}
	return 10
}

// reportDigits goes by an output that has few.
func (e *examination) reportDigits() {
	// Values may be round by chance: the only one of an output, or all those of one among many.
	const byChance = 20
	varying := slices.DeleteFunc(slices.Clone(e.outputs), func(o output) bool { return !o.varies() })
	if len(varying) == 0 {
		return
	}
	slices.SortStableFunc(varying, func(a, b output) int {
		digitsA, _ := a.precision()
		digitsB, _ := b.precision()
		return cmp.Compare(digitsA, digitsB)
	})
	r, o := e.report, varying[len(varying)/byChance]
	digits, single := o.precision()
	text := fmt.Sprintf("%s comes with %d significant digits.", o.name, digits)
	switch r.Digits = digits; {
	case digits >= e.enoughDigits():
		r.note("digits", text, "")
	case single:
		r.warn("digits", o.name+" is of single precision, which has 7 digits.",
			"Compute it in double precision if you can. Otherwise expect about 3 good digits in x.")
	default:
		r.warn("digits", text,
			fmt.Sprintf("Print more if you can, as with %%.17g or ES24.16. Otherwise expect about %d good digits in x.", max(digits/2, 1)))
	}
}

func (e *examination) reportNoise() {
	r := e.report
	if r.Noise == nil {
		return
	}
	text := fmt.Sprintf("The error of %s is about %.1e.", e.subject(), *r.Noise)
	if len(e.outputs) > 1 {
		text = fmt.Sprintf("The error of an output with a role is typically %.1e of its size.", e.relativeNoise)
	}
	switch told := e.settings.Noise; {
	case told > 0 && *r.Noise > 10*told:
		r.warn("noise", text, fmt.Sprintf("That is far above --noise %g. Leave the flag out, and the run measures it.", told))
	case e.relativeNoise > math.Pow10(-e.enoughDigits()):
		r.warn("noise", text, "A run widens its steps to suit, and ends when its progress sinks to this level. "+
			"For a closer answer, print more digits or tighten the program's own tolerances.")
	default:
		r.note("noise", text+" That is small enough.", "")
	}
}
