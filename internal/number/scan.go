package number

import (
	"iter"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Token is a number within a text.
type Token struct {
	Text  string
	Start int // the offset of Text
	Value float64
	Doubt Doubt // if it is set, Value means nothing
}

// End returns the offset just after the token.
func (t Token) End() int { return t.Start + len(t.Text) }

// Stars reports whether the token is a Fortran field that overflowed.
func (t Token) Stars() bool { return t.Text[0] == '*' }

// Doubt says why a token has more than one reading. It completes a sentence that
// begins with the token.
type Doubt string

// The doubts that Scan raises.
const (
	Comma  Doubt = "has a comma, which may be a decimal comma or a separator"
	Joined Doubt = "runs into the text beside it"
	Scaled Doubt = "ends in a letter that may be a scale factor"
)

var (
	// 1,234.5 and 1.234,5 and 3,25
	withComma = regexp.MustCompile(`^[-+−–]?(?:[1-9]\d{0,2}(?:(?:,\d{3})+(?:\.\d+)?|(?:\.\d{3})+,\d+)|\d+,\d+)(?:[eEdD][+-]?\d+)?`)
	continued = regexp.MustCompile(`^(?:\.\d|,[-+]?\.?\d)`)
	scale     = regexp.MustCompile(`^(?:[fpnuµμmkMGT]|(?i:meg))$`)
)

func init() { withComma.Longest() }

// Scan yields the numbers of text in order. Digits within a name, as in x1, are
// no number, and neither are one or two stars.
func Scan(text string) iter.Seq[Token] {
	return func(yield func(Token) bool) {
		for i := prose(text); i < len(text); i += prose(text[i:]) {
			t, found := next(text, i)
			if found && !yield(t) {
				return
			}
			i = t.End()
		}
	}
}

// prose measures the plain words and blanks that s begins with. It is the quick
// way through a long log, and may stop early.
func prose(s string) (n int) {
	for i := range len(s) {
		switch c := s[i]; {
		case 'a' <= c|lowerCase && c|lowerCase <= 'z':
			if i == n && mayBeSpecial(s[i:]) {
				return n
			}
		case c <= ' ':
			n = i + 1
		default:
			return n
		}
	}
	return n
}

// next returns the number at text[i:], or else a stretch of text without one.
func next(text string, i int) (t Token, found bool) {
	before, s := text[:i], text[i:]
	v, n := prefix(s)
	if n == 0 {
		n, found = skip(s)
		return Token{Text: s[:n], Start: i, Doubt: Joined}, found
	}
	t = Token{Text: s[:n], Start: i, Value: v}
	if t.Stars() {
		return t, n > 2
	}
	if m := commaNumber(before, s, n); m != "" {
		t.Text, t.Doubt = m, Comma
		return t, true
	}
	suffix := s[n : n+wordLength(s[n:])]
	unfinished := suffix == "e" || suffix == "E" // as in 1.5e+
	dashes := s[0] == '-' && strings.HasSuffix(before, "-")
	switch {
	case strings.ContainsAny(suffix, "0123456789") || unfinished || dashes:
		t.Text, t.Doubt = s[:n+len(suffix)], Joined
	case suffix != "" && scale.MatchString(suffix):
		t.Text, t.Doubt = s[:n+len(suffix)], Scaled
	}
	return t, true
}

// commaNumber returns the start of s if it may be one number with a comma in it.
// In a longer list, such as 7,3,0.25, the commas can only be separators.
func commaNumber(before, s string, n int) string {
	if rest, ok := strings.CutSuffix(before, ","); ok {
		last, _ := utf8.DecodeLastRuneInString(rest)
		if digits(s) == n && (rest == "" || strings.ContainsRune(" \t\n=-", last)) {
			return s[:n] // ,25
		}
		if unicode.IsDigit(last) {
			return ""
		}
	}
	if !strings.HasPrefix(s[n:], ",") {
		return ""
	}
	m := withComma.FindString(s)
	if rest := s[len(m):]; digits(rest) > 0 || continued.MatchString(rest) {
		return ""
	}
	return m
}

// skip returns the length of the word or the punctuation that s begins with. A
// word is suspect if a number has run into it, as in ENERGY1236.567.
func skip(s string) (n int, suspect bool) {
	if n = len(s) - len(strings.TrimLeft(s, ".")); n > 0 {
		return n, false // the dots of "energy....12" are no decimal point
	}
	c, size := utf8.DecodeRuneInString(s)
	if !unicode.IsLetter(c) && c != '_' {
		return size, false
	}
	n = wordLength(s)
	version := (c == 'v' || c == 'V') && digits(s[1:]) > 0
	return n, strings.Contains(s[:n], ".") && !version
}

// wordLength measures a run of letters and digits, in which a point or an
// apostrophe may stand before a digit.
func wordLength(s string) int {
	for i, c := range s {
		inner := (c == '.' || c == '\'') && digits(s[i+1:]) > 0
		if !inner && c != '_' && !unicode.IsLetter(c) && !unicode.IsDigit(c) {
			return i
		}
	}
	return len(s)
}
