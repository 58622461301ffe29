package wrap

import (
	"regexp"
	"strings"
	"unicode"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/phrase"
)

// nearby is how many bytes on either side of a number say what it is.
const nearby = 400

var (
	// One tab is a blank, since it also lines text up after a label.
	cellBreak = regexp.MustCompile(`[,;|]|\t *\t`)
	alarm     = regexp.MustCompile(`(?i)\b(?:err|fail|fatal|abort|diverg|singular|invalid|cannot|unable|stop\b|code\b)|(?:error|exception)\b`)
	label     = regexp.MustCompile(`\pL+\PL*$`)
	numeral   = regexp.MustCompile(`[-+]?[\d.]+`)
)

// placeOf describes where the token t stands in its line.
func placeOf(line string, t number.Token, rules blackbox.Rules) blackbox.Place {
	p := blackbox.Place{Line: excerpt(line), Rules: rules, Whole: !strings.ContainsAny(t.Text, ".,eEdD")}
	before, after := line[:t.Start], line[t.End():]
	for _, mark := range []string{",", ";", "|", "\t\t"} {
		p.Cell += strings.Count(before, mark)
	}
	if strings.HasPrefix(before, "\t") && !strings.HasPrefix(before, "\t\t") {
		p.Cell++
	}
	before, after = before[max(len(before)-nearby, 0):], after[:min(len(after), nearby)]
	p.Alarm = alarm.MatchString(before + " " + after)
	if breaks := cellBreak.FindAllStringIndex(before, -1); breaks != nil {
		before = before[breaks[len(breaks)-1][1]:]
	}
	after = cellBreak.Split(after, 2)[0]

	left, right := piecesOf(before), piecesOf(after)
	p.Words, p.Trailing = strings.Count(left, "w"), strings.Contains(right, "w")
	p.Dash = strings.HasSuffix(left, "-") || strings.HasPrefix(right, "-")
	if len(before) < nearby && len(after) < nearby { // or else the count would go by the widths of the numbers
		p.Numbers = strings.Count(left+right, "n") + 1
		own, _, _ := strings.Cut(right, "w")
		p.Run = strings.Count(left[strings.LastIndexByte(left, 'w')+1:]+own, "n") + 1
	}
	if p.Words > 0 {
		p.Label = phrase.Clip(strings.Join(strings.Fields(numeral.ReplaceAllString(label.FindString(before), "#")), ""), 40)
		p.Named = strings.HasSuffix(p.Label, "=")
	}
	return p
}

// piecesOf spells text with n for each number, w for each word, and - for a lone dash.
func piecesOf(text string) string {
	var pieces strings.Builder
	between := func(text string) {
		for word := range strings.FieldsSeq(text) {
			if strings.ContainsFunc(word, unicode.IsLetter) {
				pieces.WriteByte('w')
			} else if word == "-" {
				pieces.WriteByte('-')
			}
		}
	}
	end := 0
	for t := range number.Scan(text) {
		between(text[end:t.Start])
		pieces.WriteByte('n')
		end = t.End()
	}
	between(text[end:])
	return pieces.String()
}
