package blackbox

// Model has a wrapped program run as PEST runs one: in a private copy of
// Spec.Dir that lasts from one call to the next, with its input files made from
// PEST's templates. The files of Spec.Reads are deleted before each call.
type Model struct {
	Inputs []Template `json:"inputs"`

	// The model gets Scale[i]·x[i] + Offset[i]. Nil stands for 1, and for 0.
	Scale  []float64 `json:"scale,omitempty"`
	Offset []float64 `json:"offset,omitempty"`

	NoPoint    bool `json:"no_point,omitempty"`    // a whole number may lack its point, to gain a digit
	NoExponent bool `json:"no_exponent,omitempty"` // the model reads plain decimals only
	ZeroFill   bool `json:"zero_fill,omitempty"`   // a wide field is padded with zeros, not blanks
}

// Scaling returns the scale and the offset of variable i.
func (m *Model) Scaling(i int) (scale, offset float64) {
	scale = 1
	if i < len(m.Scale) {
		scale = m.Scale[i]
	}
	if i < len(m.Offset) {
		offset = m.Offset[i]
	}
	return scale, offset
}
