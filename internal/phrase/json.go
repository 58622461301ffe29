package phrase

import (
	"bytes"
	"encoding/json"
)

// JSON is json.Marshal for text that people read too: it leaves <, > and & as
// they are, so the result must not go into a page.
func JSON(v any) ([]byte, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(v)
	return bytes.TrimSuffix(text.Bytes(), []byte("\n")), err
}
