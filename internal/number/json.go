package number

import (
	"encoding/json"
	"math"
	"strconv"
)

// Nullable is null in JSON unless it is finite, and null is read as NaN.
type Nullable float64

// Nullables is a list of Nullable.
type Nullables []float64

// MarshalJSON implements json.Marshaler.
func (v Nullable) MarshalJSON() ([]byte, error) {
	if !Finite(float64(v)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(v))
}

// UnmarshalJSON implements json.Unmarshaler.
func (v *Nullable) UnmarshalJSON(data []byte) error {
	*v = Nullable(math.NaN()) // which null leaves alone
	return json.Unmarshal(data, (*float64)(v))
}

// MarshalJSON implements json.Marshaler.
func (list Nullables) MarshalJSON() ([]byte, error) {
	return JSONList(list, func(float64) string { return "null" }), nil
}

// UnmarshalJSON implements json.Unmarshaler.
func (list *Nullables) UnmarshalJSON(data []byte) error {
	var items []Nullable
	err := json.Unmarshal(data, &items)
	*list = nil
	for _, v := range items {
		*list = append(*list, float64(v))
	}
	return err
}

// JSONList returns a JSON list, with the text from special for each value that is not finite.
func JSONList(list []float64, special func(float64) string) []byte {
	text := []byte{'['}
	for i, v := range list {
		if i > 0 {
			text = append(text, ',')
		}
		if Finite(v) {
			text = strconv.AppendFloat(text, v, 'g', -1, 64)
		} else {
			text = append(text, special(v)...)
		}
	}
	return append(text, ']')
}
