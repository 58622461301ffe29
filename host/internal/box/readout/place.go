package readout

import (
	"regexp"
	"strings"
	"unicode"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/internal/number"
)

// nearby is how many bytes on either side of a number may say what it is.
const nearby = 200

const cellBreaks = ",;|"

var alarm = regexp.MustCompile(`(?i)\b(?:fail|fatal|abort|diverg|singular|invalid|cannot|unable|(?:err|errno|stop|code)\b)|error|exception`)

// placeOf describes where the token t stands in its line.
func placeOf(line string, t number.Token, rules blackbox.Rules) blackbox.Place {
	p := blackbox.Place{Line: Excerpt(line), Rules: rules, Whole: isWhole(t)}
	before, after := line[:t.Start], line[t.End():]
	for _, mark := range strings.Split(cellBreaks, "") {
		p.Cell += strings.Count(before, mark)
		p.Further += strings.Count(after, mark)
	}
	// After a value, such a word is a remark on it. After an integer, it may be "3 errors".
	p.Alarm = alarm.MatchString(before[max(len(before)-nearby, 0):]) || p.Whole && alarm.MatchString(after[:min(len(after), nearby)])

	before = before[strings.LastIndexAny(before, cellBreaks)+1:]
	after, rest := cutCell(after)
	next, _ := cutCell(rest)
	left, label := spell(before)
	right, _ := spell(after)
	adjacent, _, trailing := strings.Cut(right, "w")
	p.Words, p.Trailing, p.Dash = strings.Count(left, "w"), trailing, strings.HasSuffix(left, "-")
	p.Numbers = strings.Count(left+right, "n") + 1
	p.Run = strings.Count(left[strings.LastIndexByte(left, 'w')+1:]+adjacent, "n") + 1
	_, p.Neighbour = number.Whole(next)
	p.Label = label
	// With a digit, the name of a line's only number may count its steps.
	p.Named = strings.HasSuffix(label, "=") && (p.Numbers > 1 || !strings.ContainsAny(label, "0123456789"))
	return p
}

func isWhole(t number.Token) bool { return !strings.ContainsAny(t.Text, ".,eEdD") }

func cutCell(text string) (cell, rest string) {
	if at := strings.IndexAny(text, cellBreaks); at >= 0 {
		return text[:at], text[at+1:]
	}
	return text, ""
}

// spell writes n for each number of text, w for each word, and - for a lone dash.
// label is its last word and the marks after it, with # for a number.
func spell(text string) (pieces, label string) {
	var out strings.Builder
	extend := func(mark string) {
		if label != "" && len(label) < nearby {
			label += mark
		}
	}
	between := func(text string) {
		for word := range strings.FieldsSeq(text) {
			if strings.ContainsFunc(word, unicode.IsLetter) {
				out.WriteByte('w')
				label = Excerpt(word)
			} else if extend(Excerpt(word)); word == "-" {
				out.WriteByte('-')
			}
		}
	}
	end := 0
	for t := range number.Scan(text) {
		between(text[end:t.Start])
		out.WriteByte('n')
		extend("#")
		end = t.End()
	}
	between(text[end:])
	return out.String(), label
}
