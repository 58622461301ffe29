package readout

import (
	"cmp"
	"fmt"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"
	"unicode"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/phrase"
)

// overlapSize bounds a match that spans two chunks of a long output.
const overlapSize = 16 << 10

// regexRule takes the first group of the last match, or of every match.
type regexRule struct {
	*pattern
	overlap string // the end of the previous lines
	seen    int    // how much of overlap earlier matches have used
	found   *reading
}

type pattern struct {
	text     string // as the user wrote it
	re       *regexp.Regexp
	literal  string // that every match contains
	labelled bool   // it has a word, which pins what it reads
	name     string // of the output; "" for --result-regex
	each     bool
}

func regexRules(text, name string, each bool) (func() rule, error) {
	tree, err := syntax.Parse(text, syntax.Perl&^syntax.OneLine) // ^ and $ mean a line's ends, as in grep
	if err != nil {
		return nil, fmt.Errorf(`%w; the syntax is RE2, as in 'f = (\S+)'`, err)
	}
	if tree.MaxCap() == 0 {
		return nil, fmt.Errorf(`%s has no group; put parentheses around the number, as in 'f = (\S+)'`, text)
	}
	// Looking for a literal passes over a long log many times faster than matching.
	p := &pattern{text: text, name: name, each: each}
	for _, part := range tree.Sub {
		if tree.Op != syntax.OpConcat || part.Op != syntax.OpLiteral {
			continue
		}
		p.labelled = p.labelled || slices.ContainsFunc(part.Rune, unicode.IsLetter)
		if part.Flags&syntax.FoldCase == 0 && len(part.Rune) > len(p.literal) {
			p.literal = string(part.Rune)
		}
	}
	if p.labelled {
		admitFailures(tree)
	}
	p.re, err = regexp.Compile(tree.String())
	return func() rule { return &regexRule{pattern: p} }, err
}

// noValue is what programs print in place of a number.
var noValue, _ = syntax.Parse(`[-+]?(?i:inf(?:inity)?\b|nan\b(?:\(\w*\))?)|\*{3,}|(?:NA|N/A|None|null)\b`, syntax.Perl)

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
	text, seen := r.overlap+lines, r.seen
	if len(lines) > 2*chunkSize {
		text, seen = lines, 0 // a copy of so long a line costs too much memory
	}
	if r.overlap = text; len(text) > overlapSize {
		_, after, _ := strings.Cut(text[len(text)-overlapSize:], "\n")
		r.overlap = strings.Clone(after)
	}
	switch {
	case r.each:
		r.seen = max(r.collect(text, seen)-(len(text)-len(r.overlap)), 0)
	case len(text) < chunkSize || !r.search(r.overlap): // only the last match counts, so the end of a long log may be enough
		r.search(text)
	}
}

func (r *regexRule) matches(text string) [][]int {
	if !strings.Contains(text, r.literal) {
		return nil
	}
	return r.re.FindAllStringSubmatchIndex(text, -1)
}

// search notes the last match in text, and reports whether there is one.
func (r *regexRule) search(text string) bool {
	matches := r.matches(text)
	if matches == nil {
		return false
	}
	m := matches[len(matches)-1]
	t, found := r.capture(text, m[2], m[3])
	switch {
	case found.kind != 0:
	case r.name == "" || r.name == "f":
		found = valueOf(t, "the group of the last match of "+r.flag(), r.place(text, m))
	default:
		found = reading{
			values: []float64{t.Value}, names: []string{r.name}, places: []blackbox.Place{r.place(text, m)},
			how: fmt.Sprintf("%q as %s", Excerpt(t.Text), r.name),
		}
	}
	r.found = &found
	return true
}

// collect adds the matches whose groups lie past seen, and returns where the last one ends.
func (r *regexRule) collect(text string, seen int) int {
	if r.found != nil && (r.found.kind != 0 || len(r.found.values) > blackbox.MaxOutputs) {
		return 0
	}
	for _, m := range r.matches(text) {
		if m[0] < seen || m[0] == m[1] {
			continue
		}
		t, problem := r.capture(text, m[2], m[3])
		switch {
		case problem.kind != 0:
			r.found = &problem
			return 0
		case r.found == nil:
			r.found = &reading{stem: r.name}
		}
		r.found.values, seen = append(r.found.values, t.Value), m[1]
	}
	return seen
}

func (r *regexRule) result() reading {
	if r.found == nil {
		hint := ""
		if strings.Contains(r.text, " (") {
			hint = `; a blank matches only one, so write \s* where a number may be padded`
		}
		return unreadable("%s %s matches nothing in it%s", r.flag(), r.text, hint)
	}
	if r.each && r.found.kind == 0 {
		r.found.how = phrase.Count(len(r.found.values), "value") + " as " + r.name + "1, ..."
	}
	return *r.found
}

func (p *pattern) flag() string {
	if p.name == "" {
		return "--result-regex"
	}
	return "the pattern"
}

// place notes what the pattern leaves open. One with a word can stray only to the
// next line, past a value that is missing. Any other takes an error's number too.
func (p *pattern) place(text string, m []int) blackbox.Place {
	start, end := lineAround(text, m[2], m[3])
	if p.labelled {
		place := blackbox.Place{Line: Excerpt(text[min(m[0], start):end])}
		if m[0] < start && strings.TrimSpace(text[start:m[2]]) == "" {
			place.Cell = 1
		}
		return place
	}
	full := placeOf(text[start:end], number.Token{Text: text[m[2]:m[3]], Start: m[2] - start}, 0)
	return blackbox.Place{
		Line: full.Line, Label: full.Label, Words: min(full.Words, 1), Trailing: full.Trailing, Whole: full.Whole, Alarm: full.Alarm,
		Cell: min(full.Cell, full.Further), // it may count from either end
	}
}

// capture reads the group text[from:to], or returns the problem with it.
func (p *pattern) capture(text string, from, to int) (t number.Token, problem reading) {
	if from < 0 {
		return t, unreadable("the first group of %s takes no part in the match", p.flag())
	}
	// The punctuation of a sentence or a list comes along with (\S+).
	group := strings.TrimRight(text[from:to], " \t\n,;")
	to = from + len(group)
	group = strings.TrimSpace(group)
	from = to - len(group)
	if isMissing(group) && group != "-" && (group != "" || p.name != "") {
		return missing(cmp.Or(group, "empty")), problem
	}
	t, ok := captured(group)
	switch whole, cut := p.cuts(text, from, to); {
	case !ok:
		problem = unreadable("%s captures %q, which is not one number", p.flag(), Excerpt(group))
	case t.Doubt != "":
		problem = doubted(t, p.flag())
	case cut && whole.Doubt != "":
		problem = doubted(whole, p.flag())
	case cut:
		problem = unreadable("%s captures %q, which is only a part of %q; capture all of it, as with (\\S+)",
			p.flag(), Excerpt(group), Excerpt(whole.Text))
	}
	return t, problem
}

// captured reads a group, which may hold more than a number, as 2.5V does. That it
// was captured whole settles a decimal comma, and a minus that stands apart.
func captured(group string) (t number.Token, ok bool) {
	count := 0
	for t = range number.Scan(group) {
		if count++; count > 1 {
			return t, false
		}
	}
	if count == 0 {
		return number.Whole(group)
	}
	switch bare := strings.Trim(group, "-−– \t"); {
	case t.Doubt == number.Comma:
		t.Value, ok = number.ParseComma(group)
		t.Doubt = ""
		return t, ok
	case t.Doubt == number.Signed && t.Text == group:
		if v, ok := number.Parse(bare); ok {
			t.Value, t.Doubt = -v, ""
		}
	}
	return t, true
}

// cuts finds a number of which text[from:to] leaves out a part that matters, as
// ([0-9.]+) leaves out the exponent of 1.5e-07.
func (p *pattern) cuts(text string, from, to int) (number.Token, bool) {
	// Only the neighbourhood is scanned, since a line may hold a million matches.
	const reach = 64
	start, end := max(from-reach, 0), min(to+reach, len(text))
	if at := strings.LastIndexByte(text[start:from], '\n'); at >= 0 {
		start += at + 1
	} else if start > 0 {
		start += strings.IndexAny(text[start:from], " \t,;") + 1
	}
	line := text[start:end]
	from, to = from-start, to-start
	for t := range number.Scan(line) {
		if t.Start >= to {
			break
		}
		// Fields that run together are what a pattern is needed for.
		if t.End() <= from || t.Doubt == number.Joined || t.Doubt == number.Scaled {
			continue
		}
		before, after := line[min(t.Start, from):from], line[to:max(t.End(), to)]
		switch t.Doubt {
		case number.Signed:
			return t, before+after != "" && !p.writesOut(strings.TrimSpace(before), strings.TrimSpace(after))
		case number.Repeated:
			return t, after != "" || before != "" && !strings.HasSuffix(before, "*")
		}
		dash := before == "-" && strings.Contains(p.text, "-(")
		column := strings.Contains(line[from:to], ".") && strings.Trim(after, "0123456789") == ""
		return t, before != "" && before != "+" && !dash || after != "" && after != "." && !column
	}
	return number.Token{}, false
}

// The ways in which a pattern says that a dash or a parenthesis beside its group is just text.
var (
	dashBefore = regexp.MustCompile(`-(?: |\\s|[*+])*\(`)
	dashAfter  = regexp.MustCompile(`\)\\?-`)
)

// writesOut reports whether the pattern spells what stands around its group.
func (p *pattern) writesOut(before, after string) bool {
	switch {
	case before == "(" && after == ")":
		return strings.Contains(p.text, `\(`) || strings.Contains(p.text, `[(]`) || strings.Contains(p.text, `\)`)
	case before == "-" && after == "":
		return dashBefore.MatchString(p.text)
	}
	return before == "" && after == "-" && dashAfter.MatchString(p.text)
}
