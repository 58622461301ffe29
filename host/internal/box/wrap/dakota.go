package wrap

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/internal/number"
)

// evalID is shared by all workers, since drivers name their own files after it.
var evalID atomic.Int64

// dakotaParameters returns a parameters file in Dakota's standard format, which
// asks for the value of one function.
func dakotaParameters(names []string, x []float64) string {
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
	line(1, "functions")
	line(1, "ASV_1:obj_fn")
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

// dakotaValue reads "value [label]" from a results file.
func dakotaValue(text string) reading {
	var first reading
	for word := range strings.FieldsSeq(derivatives.ReplaceAllString(text, " ")) {
		v, isNumber := number.Parse(word)
		switch {
		case first.how == "" && isNumber:
			first = valueOf(number.Token{Text: word, Value: v}, "the first value")
		case first.how == "":
			if _, ok := number.ParseComma(word); ok {
				return valueOf(number.Token{Text: word, Doubt: number.Comma}, "")
			}
			return unreadable("it begins with %q, not with a number; use --result-regex to find f", excerpt(word))
		case isNumber:
			return unreadable("it has several values, but one function was asked for; use --result-regex to choose f")
		}
	}
	if first.how == "" {
		return reading{kind: blackbox.Broke, problem: "it is empty"}
	}
	return first
}
