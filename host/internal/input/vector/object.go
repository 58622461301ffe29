package vector

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/zopn/zopn-host/internal/delimited"
	"github.com/zopn/zopn-host/internal/number"
)

// parseObject reads a result of zopn-host, or a JSON object of names and numbers.
func parseObject(text string) (table, error) {
	if strings.Count(text, ",") > 2*maxItems { // for the values and their names
		return table{}, errTooLong
	}
	var fields map[string]json.RawMessage
	if err := json.Unmarshal([]byte(text), &fields); err != nil {
		at := line{number: 1}
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			at.number += strings.Count(text[:max(syntax.Offset-1, 0)], "\n")
		}
		return table{}, at.errorf("this is not valid JSON: %w", err)
	}
	var values []json.RawMessage
	var names []string
	switch {
	case json.Unmarshal(fields["x"], &values) == nil:
		if raw, ok := fields["names"]; ok && (json.Unmarshal(raw, &names) != nil || names != nil && len(names) != len(values)) {
			return table{}, errors.New(`"names" must list one name for each value of "x"`)
		}
	default:
		// The map has lost the order, which is that of the variables.
		dec := json.NewDecoder(strings.NewReader(text))
		_, err := dec.Token()
		for err == nil && dec.More() {
			var raw json.RawMessage
			key, _ := dec.Token()
			err = dec.Decode(&raw)
			names, values = append(names, fmt.Sprint(key)), append(values, raw)
		}
		if len(names) != len(fields) {
			return table{}, errors.New("a name occurs twice")
		}
	}
	switch {
	case len(values) == 0:
		return table{}, errEmpty
	case len(values) > maxLen:
		return table{}, errTooLong
	}
	row := make([]float64, len(values))
	for i, raw := range values {
		var err error
		if row[i], err = number.Read(delimited.Unquoted(string(raw))); err != nil {
			return table{}, fmt.Errorf(`value %d: %w; an object needs a list "x", or a number for each name`, i+1, err)
		}
	}
	return table{rows: [][]float64{row}, columns: names, keyed: names != nil}, nil
}
