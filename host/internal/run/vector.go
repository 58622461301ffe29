package run

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"strconv"

	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/phrase"
)

// Vector is a list of numbers whose JSON form also holds infinities, as the
// strings "inf" and "-inf".
type Vector []float64

// MarshalJSON implements json.Marshaler.
func (v Vector) MarshalJSON() ([]byte, error) {
	return number.JSONList(v, func(x float64) string {
		switch {
		case x > 0:
			return `"inf"`
		case x < 0:
			return `"-inf"`
		}
		return "NaN" // which the encoder refuses
	}), nil
}

// UnmarshalJSON implements json.Unmarshaler.
func (v *Vector) UnmarshalJSON(data []byte) error {
	var items []json.RawMessage
	if err := json.Unmarshal(data, &items); err != nil {
		return err
	}
	*v = nil
	for _, item := range items {
		x, err := strconv.ParseFloat(string(bytes.Trim(item, `"`)), 64)
		if err != nil || math.IsNaN(x) {
			return fmt.Errorf("%.40s is not a number", item)
		}
		*v = append(*v, x)
	}
	return nil
}

// Tables holds the rows of numbers in some files, by the files' names.
type Tables map[string][][]float64

func (t Tables) read(path string, _ []int) ([][]float64, error) {
	rows, ok := t[path]
	if !ok {
		return nil, fmt.Errorf("the settings hold no copy of %s", path)
	}
	return rows, nil
}

// MarshalJSON implements json.Marshaler.
func (t Tables) MarshalJSON() ([]byte, error) { return phrase.JSON(convertRows[Vector](t)) }

// UnmarshalJSON implements json.Unmarshaler.
func (t *Tables) UnmarshalJSON(data []byte) error {
	var tables map[string][]Vector
	err := json.Unmarshal(data, &tables)
	*t = convertRows[[]float64](tables)
	return err
}

func convertRows[To, From ~[]float64](tables map[string][]From) map[string][]To {
	out := make(map[string][]To, len(tables))
	for name, rows := range tables {
		out[name] = make([]To, len(rows))
		for i, row := range rows {
			out[name][i] = To(row)
		}
	}
	return out
}
