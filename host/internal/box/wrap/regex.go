package wrap

import (
	"fmt"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"
	"unicode"

	"github.com/zopn/zopn-host/internal/number"
)

// overlapSize bounds a match that spans two chunks of a long output.
const overlapSize = 16 << 10

// regexRule takes the first group of the last match.
type regexRule struct {
	pattern string // as the user wrote it
	re      *regexp.Regexp
	literal string // that every match contains
	overlap string // the end of the previous lines
	last    *reading
}

func regexRules(pattern string) (func() rule, error) {
	tree, err := syntax.Parse(pattern, syntax.Perl&^syntax.OneLine) // ^ and $ mean a line's ends, as in grep
	if err != nil {
		return nil, fmt.Errorf(`--result-regex: %w; the syntax is RE2, as in 'f = (\S+)'`, err)
	}
	if tree.MaxCap() == 0 {
		return nil, fmt.Errorf(`--result-regex %s has no group; put parentheses around the number, as in 'f = (\S+)'`, pattern)
	}
	// Looking for a literal passes over a long log many times faster than matching.
	literal, labelled := "", false
	for _, part := range tree.Sub {
		if tree.Op != syntax.OpConcat || part.Op != syntax.OpLiteral {
			continue
		}
		labelled = labelled || slices.ContainsFunc(part.Rune, unicode.IsLetter)
		if part.Flags&syntax.FoldCase == 0 && len(part.Rune) > len(literal) {
			literal = string(part.Rune)
		}
	}
	if labelled {
		admitFailures(tree)
	}
	re, err := regexp.Compile(tree.String())
	return func() rule { return &regexRule{pattern: pattern, re: re, literal: literal} }, err
}

// noValue is what programs print in place of a number.
var noValue, _ = syntax.Parse(`[-+]?(?i:inf(?:inity)?\b|nan\b(?:\(\w*\))?)|\*{3,}`, syntax.Perl)

// admitFailures lets a first group that is made for numbers match noValue too.
// Otherwise f = ([0-9.]+) would pass over a final "f = NaN", and take an earlier f.
func admitFailures(tree *syntax.Regexp) {
	if tree.Op != syntax.OpCapture {
		for _, part := range tree.Sub {
			admitFailures(part)
		}
		return
	}
	if anyWord, _ := regexp.MatchString(`^(?:`+tree.String()+`)$`, "NaN"); tree.Cap == 1 && !anyWord {
		tree.Sub[0] = &syntax.Regexp{Op: syntax.OpAlternate, Sub: []*syntax.Regexp{noValue, tree.Sub[0]}}
	}
}

func (r *regexRule) digest(lines string) {
	text := r.overlap + lines
	if len(lines) > 2*chunkSize {
		text = lines // a copy of so long a line costs too much memory
	}
	if r.overlap = text; len(text) > overlapSize {
		_, after, _ := strings.Cut(text[len(text)-overlapSize:], "\n")
		r.overlap = strings.Clone(after)
	}
	// Only the last match counts, so the end of a long log may be enough.
	if len(text) < chunkSize || !r.search(r.overlap) {
		r.search(text)
	}
}

// search notes the last match in text, and reports whether there is one.
func (r *regexRule) search(text string) bool {
	if !strings.Contains(text, r.literal) {
		return false
	}
	matches := r.re.FindAllStringSubmatchIndex(text, -1)
	if matches == nil {
		return false
	}
	m := matches[len(matches)-1]
	r.last = new(r.capture(text, m[2], m[3]))
	return true
}

func (r *regexRule) result() reading {
	if r.last == nil {
		return unreadable("--result-regex %s matches nothing in it", r.pattern)
	}
	return *r.last
}

// capture reads the group text[from:to].
func (r *regexRule) capture(text string, from, to int) reading {
	const how = "the group of the last match of --result-regex"
	if from < 0 {
		return unreadable("the first group of --result-regex takes no part in the last match")
	}
	// The punctuation of a sentence or a list comes along with (\S+).
	group := strings.TrimRight(text[from:to], " \t\n,;")
	to = from + len(group)
	group = strings.TrimSpace(group)
	from = to - len(group)

	v, ok := number.ParseComma(group)
	if !ok {
		return embedded(group, how)
	}
	start, end := lineAround(text, from, to)
	if whole, cut := r.cuts(text[start:end], from-start, to-start); cut {
		if whole.Doubt == number.Comma {
			return valueOf(whole, how)
		}
		return unreadable("--result-regex captures %q, which is only a part of %q; capture all of it, as with (\\S+)",
			excerpt(group), excerpt(whole.Text))
	}
	return valueOf(number.Token{Text: group, Value: v}, how)
}

// embedded reads a group that holds more than a number, such as 2.5V or (2.5).
func embedded(group, how string) reading {
	var tokens []number.Token
	for t := range number.Scan(group) {
		if tokens = append(tokens, t); len(tokens) > 1 {
			break
		}
	}
	if len(tokens) != 1 || tokens[0].Doubt == number.Comma {
		return unreadable("--result-regex captures %q, which is not one number", excerpt(group))
	}
	return valueOf(tokens[0], how)
}

// cuts finds a number of which line[from:to] leaves out a part that matters, as
// ([0-9.]+) leaves out the exponent of 1.5e-07.
func (r *regexRule) cuts(line string, from, to int) (number.Token, bool) {
	for t := range number.Scan(line) {
		if t.Start >= to {
			break
		}
		// Fields that run together are what a pattern is needed for.
		if t.End() <= from || t.Doubt == number.Joined || t.Doubt == number.Scaled {
			continue
		}
		before, after := line[min(t.Start, from):from], line[to:max(t.End(), to)]
		dash := before == "-" && strings.Contains(r.pattern, "-(") // written out in the pattern
		column := strings.Contains(line[from:to], ".") && strings.Trim(after, "0123456789") == ""
		return t, before != "" && before != "+" && !dash || after != "" && after != "." && !column
	}
	return number.Token{}, false
}
