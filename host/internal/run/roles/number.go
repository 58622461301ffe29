package roles

import (
	"encoding/json"
	"math"
	"strconv"
)

// Number is null in JSON unless it is finite, and null is read as NaN.
type Number float64

// Numbers is a list of what Number is one of.
type Numbers []float64

func appendNumber(text []byte, v float64) []byte {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return append(text, "null"...)
	}
	return strconv.AppendFloat(text, v, 'g', -1, 64)
}

// MarshalJSON implements json.Marshaler.
func (v Number) MarshalJSON() ([]byte, error) { return appendNumber(nil, float64(v)), nil }

// UnmarshalJSON implements json.Unmarshaler.
func (v *Number) UnmarshalJSON(data []byte) error {
	*v = Number(math.NaN()) // which null leaves alone
	return json.Unmarshal(data, (*float64)(v))
}

// MarshalJSON implements json.Marshaler.
func (list Numbers) MarshalJSON() ([]byte, error) {
	text := []byte{'['}
	for i, v := range list {
		if i > 0 {
			text = append(text, ',')
		}
		text = appendNumber(text, v)
	}
	return append(text, ']'), nil
}

// UnmarshalJSON implements json.Unmarshaler.
func (list *Numbers) UnmarshalJSON(data []byte) error {
	var items []Number
	err := json.Unmarshal(data, &items)
	*list = nil
	for _, v := range items {
		*list = append(*list, float64(v))
	}
	return err
}
