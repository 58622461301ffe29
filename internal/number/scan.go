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
	Comma    Doubt = "has a comma, which may be a decimal comma or a separator"
	Joined   Doubt = "runs into the text beside it"
	Scaled   Doubt = "ends in a letter that may be a scale factor"
	Signed   Doubt = "may be a negative number"
	Repeated Doubt = "may be a product, or a repeat count and a value"
	Power    Doubt = "has its power of ten apart from it"
)

// Countable reports whether the token is surely one number, even if its value is in doubt.
func (t Token) Countable() bool { return t.Doubt == "" || t.Doubt == Scaled || t.Doubt == Signed }

var (
	// 1,234.5 and 1.234,5 and 3,25
	withComma = regexp.MustCompile(`^[-+−–]?(?:[1-9]\d{0,2}(?:(?:,\d{3})+(?:\.\d+)?|(?:\.\d{3})+,\d+)|\d+,\d+)(?:[eEdD][+-]?\d+)?`)
	continued = regexp.MustCompile(`^(?:\.\d|,[-+]?\.?\d)`)
	scale     = regexp.MustCompile(`^(?:[fpnuµμmkMGT]|(?i:meg))$`)
	// 1.5*10^3, Mathematica's 1.5*^3, and 1.5 E+03
	power = regexp.MustCompile(`^(?: ?[*x×·] ?10(?:\^|\*\*)|\*\^| [eED][-+])[({]?[-+−]?\d+[)}]?`)
)

func init() { withComma.Longest() }

// Scan yields the numbers of text in order. Digits within a name, as in x1, are
// no number, and neither are one or two stars.
func Scan(text string) iter.Seq[Token] {
	return func(yield func(Token) bool) {
		end := 0
		for i := prose(text); i < len(text); i += prose(text[i:]) {
			t, found := next(text, i)
			if found {
				if t.Start < end { // one dash may be the sign of two numbers
					t.Text, t.Start = t.Text[end-t.Start:], end
				}
				if end = t.End(); !yield(t) {
					return
				}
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
	case suffix == "":
		t = alone(text, t)
	}
	return t, true
}

// alone raises the doubts about a number that no letter follows.
func alone(text string, t Token) Token {
	before, after := text[:t.Start], text[t.End():]
	unsigned := digits(t.Text) > 0 || startsFraction(t.Text)
	_, repeated := prefix(strings.TrimPrefix(after, "*"))
	switch n := powerLength(after); {
	case n > 0:
		t.Text, t.Doubt = text[t.Start:t.End()+n], Power
	case digits(t.Text) == len(t.Text) && strings.HasPrefix(after, "*") && repeated > 0 && after[1] != '*':
		t.Text, t.Doubt = text[t.Start:t.End()+1+repeated], Repeated
	case endsInShortExponent(t.Text):
		t.Doubt = Joined
	case unsigned:
		if left, right := distantSign(before, after); left+right > 0 {
			t.Text, t.Start, t.Doubt = text[t.Start-left:t.End()+right], t.Start-left, Signed
		}
	}
	return t
}

func powerLength(s string) int {
	if rest := strings.TrimPrefix(s, " "); rest == "" || !strings.ContainsRune("*xeED\u00c2\u00c3", rune(rest[0])) {
		return 0 // spares most numbers the slow pattern; the last two begin · and × in UTF-8
	}
	return len(power.FindString(s))
}

// endsInShortExponent finds 1.250-10, which may be two fields: Fortran drops the
// letter only from an exponent of three digits.
func endsInShortExponent(number string) bool {
	at := strings.LastIndexByte(number, '-')
	return at > 0 && len(number)-at <= 3 && (digits(number[at-1:]) > 0 || number[at-1] == '.')
}

// distantSign measures what may make a number negative without being part of it,
// as in 12.5- and (12.5) and "= - 12.5". In "cost - 12.5" the dash is punctuation,
// and in float(12.5) the parentheses are.
func distantSign(before, after string) (left, right int) {
	const padding = " \t$€£¥"
	if negative, n := sign(after); negative && (n == len(after) || strings.ContainsRune(" \t\n,;|)", rune(after[n]))) {
		return 0, n
	}
	inner := strings.TrimRight(before, padding)
	mark, size := utf8.DecodeLastRuneInString(inner)
	outer := inner[:len(inner)-size]
	left = len(before) - len(outer)
	if negative, _ := sign(inner[len(outer):]); negative {
		outer = strings.TrimRight(outer, " \t")
		currency := strings.TrimSpace(before[len(inner):]) != ""
		if currency || outer == "" || strings.ContainsRune("\n=:,;|(", rune(outer[len(outer)-1])) {
			return left, 0
		}
	}
	rest, closed := strings.CutPrefix(strings.TrimLeft(after, padding), ")")
	if last, _ := utf8.DecodeLastRuneInString(outer); mark == '(' && closed && !unicode.IsLetter(last) && !unicode.IsDigit(last) {
		return left, len(after) - len(rest)
	}
	return 0, 0
}

// Whole returns the token that is all of text, but for spaces around it. A word
// such as c1.5 is none, though Scan suspects it.
func Whole(text string) (Token, bool) {
	if text = strings.TrimSpace(text); text == "" {
		return Token{}, false
	}
	for t := range Scan(text) {
		first, _ := utf8.DecodeRuneInString(text)
		return t, t.Text == text && (t.Doubt != Joined || !unicode.IsLetter(first))
	}
	v, ok := Parse(text) // one or two stars
	return Token{Text: text, Value: v}, ok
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
