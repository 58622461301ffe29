package plugin

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"
)

// summary shows a line as the host understands it.
func summary(line string) string {
	r, isReply := ParseReply([]byte(line))
	switch {
	case !isReply:
		return "chatter"
	case r.Err != nil:
		return "unreadable"
	case r.Refusal != "":
		return fmt.Sprint(r.ID, " error ", r.Refusal)
	case r.Description != nil:
		return fmt.Sprint(r.ID, " ", *r.Description)
	}
	return fmt.Sprint(r.ID, " ", r.Values)
}

var replies = map[string]string{
	`{"id": 1, "f": 3.25}`:                        "1 [3.25]",
	" {\"f\":-0,\"id\":7.0}\r\n":                  "7 [-0]",
	`{"id": "7", "f": 1E-3}`:                      "7 [0.001]",
	`{"id": null, "f": .5}`:                       "-1 [0.5]",
	`{"f": null}`:                                 "-1 [NaN]",
	`{"f": NaN}`:                                  "-1 [NaN]",
	`{"f": -nan}`:                                 "-1 [NaN]",
	`{"f": 1e999}`:                                "-1 [+Inf]",
	`{"fs": [1, null, -Infinity, inf]}`:           "-1 [1 NaN -Inf +Inf]",
	`{"\u0066": 2}`:                               "-1 [2]",
	`{"f": 2, "error": null}`:                     "-1 [2]",
	`{"f": 2, "error": ""}`:                       "-1 [2]",
	`{"g": {"f": 9, "s": "}\""}, "f": 2}`:         "-1 [2]",
	`{"id": 1, "f": 0, "error": "no\nmesh"}`:      "1 error no\nmesh",
	`{"error": "C:\path"}`:                        `-1 error C:\path`,
	`{"error": {"code": 3}}`:                      `-1 error {"code": 3}`,
	`{"id": 0, "dim": 2, "names": ["a", "b"]}`:    "0 {2 [] [] [] [a b]}",
	`{"x0": [1], "lower": [null], "upper": null}`: "-1 {0 [1] [-Inf] [] []}",

	``:                         "chatter",
	`3.25`:                     "chatter",
	`{}`:                       "chatter",
	`{"id": 1}`:                "chatter",
	`{"F": 1}`:                 "chatter",
	`{'f': 1}`:                 "chatter",
	`{"log": {"f": 1}}`:        "chatter",
	`{"level": 1, "error": 0}`: "chatter",
	`sent {"f": 1}`:            "chatter",

	`{"f": "1"}`:           "unreadable",
	`{"f": true}`:          "unreadable",
	`{"f": [1]}`:           "unreadable",
	`{"f": }`:              "unreadable",
	`{"f": 3,25}`:          "unreadable",
	`{"f": 1 000}`:         "unreadable",
	`{"f": 1_000}`:         "unreadable",
	`{"f": 1.2.3}`:         "unreadable",
	`{"f": 3.2`:            "unreadable",
	`{"f": 1}{"f": 2}`:     "unreadable",
	`{"id": 1.5, "f": 1}`:  "unreadable",
	`{"fs": [1, 2}`:        "unreadable",
	`{"error": "unending}`: "unreadable",
}

func TestParseReply(t *testing.T) {
	for line, want := range replies {
		if got := summary(line); got != want {
			t.Errorf("%s: got %s, want %s", line, got, want)
		}
	}
}

// Where a line is strict JSON, encoding/json must agree on its f. Whatever the
// line is, the server answers it with strict JSON.
func FuzzLine(f *testing.F) {
	for line := range replies {
		f.Add(line)
	}
	f.Add(`{"id": [1], "x": [0.5, 2]}`)
	f.Add(`{"id": 2, "xs": [[1], []], "op": "describe"}`)
	f.Fuzz(func(t *testing.T, line string) {
		server := lineServer{f: func(x []float64) (float64, error) { return 1 / float64(len(x)), nil }}
		if answer := append(server.answer(nil, []byte(line)), '}'); !json.Valid(answer) {
			t.Errorf("the answer %s is not JSON", answer)
		}

		r, isReply := ParseReply([]byte(line))
		var object map[string]any
		err := json.Unmarshal([]byte(line), &object)
		if _, hasList := object["fs"]; err != nil || hasList {
			return
		}
		want, hasNumber := object["f"].(float64)
		if hasNumber && len(object) == 1 && strings.Count(line, ":") == 1 && (!isReply || r.Err != nil) {
			t.Errorf("a plain reply was refused: %v", r.Err)
		}
		if !isReply || r.Err != nil {
			return
		}
		if hasNumber && !identical(r.Values, []float64{want}) {
			t.Errorf("got %v, want %v", r.Values, want)
		}
		if !hasNumber && len(r.Values) > 0 && !math.IsNaN(r.Values[0]) {
			t.Errorf("got %v from no number", r.Values)
		}
	})
}
