package hessian

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
)

// Lazy is the paper's lazy Hessian: second differences, renewed every n iterations.
type Lazy struct {
	Dense
	Rounds int
}

// NewLazy returns the model for n movable variables.
func NewLazy(n int) *Lazy { return &Lazy{Dense: newDense(n)} }

// Update implements Model.
func (l *Lazy) Update(o *oracle.Oracle, f frame.Frame, e gradient.Estimate) error {
	const leastRadius = 1e-7 // below this, second differences would be rounding errors
	l.Rounds++
	if (l.Rounds-1)%len(e.Vars) != 0 {
		return nil
	}
	samples := e.Samples // the gradient's probes serve again, if they can
	if samples == nil || e.Radius < leastRadius {
		var err error
		if samples, err = gradient.Probe(o, f.At, e.Vars, f.CentralStep, gradient.Forward); err != nil {
			return err
		}
	}
	h, err := gradient.SecondDifferences(o, f.At, e.Vars, samples)
	if err != nil {
		return err
	}
	l.setPositive(h)
	return nil
}

// setPositive stores h with its eigenvalues made positive, since f may be
// concave or, like the LASSO with few rows, flat in some directions.
func (l *Lazy) setPositive(h *mat.SymDense) {
	const leastShare = 1e-8 // of the largest, which leaves the inverse half its digits
	var eigen mat.EigenSym
	if !eigen.Factorize(h, true) {
		return
	}
	values := eigen.Values(nil)
	floor := leastShare * max(-values[0], values[len(values)-1])
	if !(floor > 0) {
		return
	}
	var q, scaled mat.Dense
	eigen.VectorsTo(&q)
	scaled.Apply(func(_, j int, v float64) float64 { return v * max(math.Abs(values[j]), floor) }, &q)
	l.H.Mul(&scaled, q.T())
	scaled.Apply(func(_, j int, v float64) float64 { return v / max(math.Abs(values[j]), floor) }, &q)
	l.Inverse.Mul(&scaled, q.T())
	l.changed()
}
