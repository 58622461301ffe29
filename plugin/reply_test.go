package plugin

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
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

var outputReplies = map[string]string{
	`{"outputs": [2.5, 7]}`:                              "[{[2.5 7] []}]",
	`{"outputs": 2.5}`:                                   "[{[2.5] []}]",
	`{"outputs": []}`:                                    "[{[] []}]",
	`{"outputs": null}`:                                  "[{[] []}]",
	`{"outputs": [null, NaN, -Infinity]}`:                "[{[NaN NaN -Inf] []}]",
	`{"outputs": [[1, 2], [], [[3]]]}`:                   "[{[1 2 3] []}]",
	`{"outputs": {"mass": 2.5, "stress": [7, 8]}}`:       "[{[2.5 7 8] [mass stress1 stress2]}]",
	`{"outputs": {"a": null, "b": [], "\u00e9": [1]}}`:   "[{[NaN 1] [a é1]}]",
	`{"fs": [], "outputs": [[1, 2], {"a": 3}, null, 4]}`: "[{[1 2] []} {[3] [a]} {[] []} {[4] []}]",

	`{"outputs": [1,]}`:                      "a number",
	`{"outputs": [,1]}`:                      "a number",
	`{"outputs": [1 2]}`:                     "','",
	`{"outputs": [[1][2]]}`:                  "','",
	`{"outputs": [1, 2`:                      "the line ends",
	`{"outputs": [true]}`:                    "a number",
	`{"outputs": {"a": {"b": 1}}}`:           "a number",
	`{"outputs": {"": 1}}`:                   "a name",
	`{"fs": [], "outputs": {"a": [1, 2]}}`:   "an item for each point",
	`{"fs": [], "outputs": [1, 2, 3, 4, 5]}`: "up to 4 points",
}

func TestParseOutputs(t *testing.T) {
	for line, want := range outputReplies {
		r, isReply := ParseOutputs([]byte(line), 4*strings.Count(line, `"fs"`))
		if !isReply || r.Err == nil && fmt.Sprint(r.Outputs) != want || r.Err != nil && !strings.Contains(r.Err.Error(), want) {
			t.Errorf("%s: got %v and %v, want %s", line, r.Outputs, r.Err, want)
		}
	}
	r, _ := ParseOutputs([]byte(`{"outputs": {"y": [`+strings.Repeat("0,", maxOutputs+9)+`0], "z": 1}}`), 0)
	if o := r.Outputs[0]; r.Err != nil || len(o.Y) != maxOutputs || len(o.Names) != maxOutputs {
		t.Errorf("of too many outputs, %d were kept: %v", len(o.Y), r.Err)
	}
}

// Whatever is read as outputs is written as strict JSON that reads back the same.
func FuzzOutputs(f *testing.F) {
	for line := range outputReplies {
		f.Add(line, uint8(strings.Count(line, `"fs"`)*4))
	}
	f.Fuzz(func(t *testing.T, line string, batch uint8) {
		r, _ := ParseOutputs([]byte(line), int(batch))
		for _, o := range r.Outputs {
			if r.Err != nil || slices.ContainsFunc(o.Names, func(name string) bool { return len(name) > maxName }) {
				return
			}
			text := appendOutputs(nil, o)
			s := scanner{rest: text}
			if back, _ := s.outputs(); !json.Valid(text) || !slices.Equal(back.Names, o.Names) || string(appendOutputs(nil, back)) != string(text) {
				t.Errorf("%v was written as %s, and read as %v", o, text, back)
			}
		}
	})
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
		server := lineServer{model: func(x []float64, _ bool) (float64, Outputs, error) { return 1 / float64(len(x)), Outputs{Y: x}, nil }}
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
