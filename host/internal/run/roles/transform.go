package roles

import (
	"fmt"
	"math"
)

// Transform is applied to both sides before they are compared. The zero value changes nothing.
type Transform struct {
	Name  string  `json:"name"`            // log, which is natural, or sqrt
	Shift float64 `json:"shift,omitempty"` // is added first
}

func (t Transform) String() string {
	if t.Shift == 0 {
		return t.Name
	}
	return fmt.Sprint(t.Name, ":", t.Shift)
}

func (t Transform) of(v float64) float64 {
	switch t.Name {
	case "log":
		return math.Log(v + t.Shift)
	case "sqrt":
		return math.Sqrt(v + t.Shift)
	}
	return v
}

func (t Transform) inverse(z float64) float64 {
	switch t.Name {
	case "log":
		return math.Exp(z) - t.Shift
	case "sqrt":
		return max(z, 0)*z - t.Shift
	}
	return z
}

// spread carries a σ in natural units over, to first order.
func (t Transform) spread(v, sigma float64) float64 {
	switch t.Name {
	case "log":
		return sigma / (v + t.Shift)
	case "sqrt":
		return sigma / (2 * math.Sqrt(max(v+t.Shift, sigma/4))) // which is √σ at 0, where the slope is infinite
	}
	return sigma
}

func (t Transform) admit(v float64) error {
	if z := t.of(v); math.IsNaN(z) || math.IsInf(z, 0) {
		return fmt.Errorf("%g has no %s; add a constant first, as in --transform %[2]s:0.01", v, t.Name)
	}
	return nil
}

// side returns what is compared with the transformed observation. Below an upper limit
// any output will do, even one that has no logarithm.
func (r Residual) side(y float64) float64 {
	t := r.transform
	if z := t.of(y); r.Relation != "<=" || y > r.Observed || z > math.Inf(-1) {
		return z
	}
	return t.of(r.Observed) - 1/r.Weight
}
