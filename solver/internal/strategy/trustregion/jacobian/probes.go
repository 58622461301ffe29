package jacobian

import (
	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
)

// Probes returns those that a Jacobian is likely to take at a point that has no value yet.
// They are central if it takes such, or if s is.
func (j *Estimator) Probes(o *oracle.Oracle, f frame.Frame, at oracle.Point, s gradient.Stencil) oracle.Batch {
	then, rows := *j, j.goal.Rows(f.At.Y)
	then.Central, at.Value = j.Central || s == gradient.Central, f.At.Value
	f.At = at
	steps := then.steps(&f, rows, j.Set.Members)
	b, last := then.firstProbes(o, &f, j.Set.Members, steps)
	if last.Len() > 0 {
		b.Add(last.At(0))
	}
	return b
}

// Lacks returns how many probes of the working set at p have not been evaluated early.
func (j *Estimator) Lacks(o *oracle.Oracle, p oracle.Point) (count int) {
	early := o.Probes(p.Sent)
	for _, i := range j.Set.Members {
		count += max(int(j.stencil())-len(early[i]), 0)
	}
	return count
}

// firstProbes returns those of vars with the given steps, and the one that looksNoisy adds.
func (j *Estimator) firstProbes(o *oracle.Oracle, f *frame.Frame, vars []int, steps []float64) (b, last oracle.Batch) {
	b = gradient.Probes(o, f.At, vars, func(i int) float64 { return steps[i] }, j.stencil())
	if !j.testsNoise(j.Rounds+1, vars) {
		return b, last
	}
	taken := make([]float64, len(steps))
	for k := b.Len() - 1; k >= 0; k-- {
		taken[b.Index[k]] = b.Value[k] - b.Base[b.Index[k]]
	}
	return b, across(f, vars, func(i int) (float64, bool) { return taken[i], false })
}
