package readout

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/phrase"
)

// ResultsFile is the name of the file behind {{results}}.
const ResultsFile = "zopn-results.out"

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
		case ok:
			tokens, labels = append(tokens, t), append(labels, "")
		case tokens == nil && spec.ResultField > 0: // the file is in a format of its own
			return field(lastLine(text), spec.ResultField)
		case tokens == nil:
			return unreadable("it begins with %q, not with a number; use --result-regex to find f", Excerpt(word))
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
		Line: Excerpt(text), Rules: blackbox.Response, Run: len(tokens),
		Label: Excerpt(labels[k-1]), Trailing: labels[k-1] != "", Whole: isWhole(tokens[k-1]), Alarm: alarm.MatchString(labels[k-1]),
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
