package wrap

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"unicode"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/phrase"
)

// evalID is shared by all workers, since drivers name their own files after it.
var evalID atomic.Int64

// dakotaParameters returns a parameters file in Dakota's standard format, which
// asks for the value of each response.
func dakotaParameters(names []string, x []float64, responses []string) string {
	if len(responses) == 0 {
		responses = []string{"obj_fn"}
	}
	var out strings.Builder
	line := func(value any, tag string) { fmt.Fprintf(&out, "%43v %s\n", value, tag) }
	line(len(x), "variables")
	for i, v := range x {
		text := strconv.FormatFloat(v, 'e', 15, 64)
		if back, _ := strconv.ParseFloat(text, 64); back != v {
			text = strconv.FormatFloat(v, 'e', exactDigits-1, 64) // one digit more than Dakota writes
		}
		line(text, names[i])
	}
	line(len(responses), "functions")
	for i, name := range responses {
		line(1, fmt.Sprintf("ASV_%d:%s", i+1, name))
	}
	line(len(x), "derivative_variables")
	for i, name := range names {
		line(i+1, fmt.Sprintf("DVV_%d:%s", i+1, name))
	}
	line(0, "analysis_components")
	line(evalID.Add(1), "eval_id")
	line(0, "metadata")
	return out.String()
}

// derivatives matches the gradients and Hessians that a driver may write unasked.
var derivatives = regexp.MustCompile(`\[[^\[\]]*\]`)

// dakotaFailure reports whether a results file says that the evaluation failed.
func dakotaFailure(text string) bool {
	text = strings.TrimSpace(text)
	return strings.EqualFold(text[:min(len(text), 4)], "fail")
}

// dakotaResults reads the responses of a results file, each "value [label]". With
// --result-field, one of them is f.
func dakotaResults(text string, spec blackbox.Spec) reading {
	var tokens []number.Token
	var labels []string
	for word := range strings.FieldsSeq(derivatives.ReplaceAllString(text, " ")) {
		switch t, ok := number.Whole(word); {
		case ok && t.Doubt == "" || ok && !unicode.IsLetter(rune(word[0])):
			tokens, labels = append(tokens, t), append(labels, "")
		case tokens == nil && spec.ResultField > 0: // the file is in a format of its own
			own := newFieldRule(spec.ResultField)
			own.digest(text)
			return own.result()
		case tokens == nil:
			return unreadable("it begins with %q, not with a number; use --result-regex to find f", excerpt(word))
		case labels[len(labels)-1] == "":
			labels[len(labels)-1] = word
		}
	}
	k := max(spec.ResultField, 1)
	switch {
	case tokens == nil:
		return unreadable("it is empty")
	case k > len(tokens):
		return unreadable("--result-field %d finds only %s", k, phrase.Count(len(tokens), "value"))
	}
	place := blackbox.Place{
		Line: excerpt(text), Rules: blackbox.Response, Run: len(tokens),
		Label: excerpt(labels[k-1]), Trailing: labels[k-1] != "", Whole: isWhole(tokens[k-1]), Alarm: alarm.MatchString(labels[k-1]),
	}
	if spec.ResultField > 0 || len(tokens) == 1 && !spec.Outputs {
		found := valueOf(tokens[k-1], fmt.Sprintf("value %d", k), place)
		found.beside = len(tokens) - 1
		return found
	}
	found := reading{places: []blackbox.Place{place}, how: phrase.Count(len(tokens), "value")}
	for _, t := range tokens {
		if t.Doubt != "" {
			return doubted(t, "--read last:")
		}
		found.values = append(found.values, t.Value)
	}
	// Dakota does not ask for labels, so they name the outputs only if they tell all apart.
	if sorted := slices.Compact(slices.Sorted(slices.Values(labels))); len(sorted) == len(labels) && sorted[0] != "" {
		found.names = labels
	}
	return found
}

// dakotaEnvironment is what Dakota sets for a driver: its own directory and the
// user's folder lead PATH, and two variables name its files.
func (c *call) dakotaEnvironment(dir string) []string {
	if !c.input.uses[paramsFile] && !c.input.uses[resultsFile] {
		return nil
	}
	env := []string{searchPath("PATH", slices.Compact([]string{".", dir, c.spec.Dir})...)}
	if c.input.uses[paramsFile] {
		env = append(env, "DAKOTA_PARAMETERS_FILE="+exchangePath(c.exchangeDir(), paramsFile))
	}
	if c.spec.ResultFile != "" {
		return append(env, "DAKOTA_RESULTS_FILE="+filepath.Join(c.exchangeDir(), c.spec.ResultFile))
	} else if c.input.uses[resultsFile] {
		return append(env, "DAKOTA_RESULTS_FILE="+exchangePath(c.exchangeDir(), resultsFile))
	}
	return env
}
