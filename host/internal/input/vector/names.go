package vector

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/zopn/zopn-host/internal/phrase"
)

// shown is how many names a message lists.
const shown = 4

// For returns one value for each of names, which are those of some noun, such as
// "variable". Values go by name if v has them all, and otherwise in order. The
// note, unless it is empty, tells of names in the file that were not used.
func (v Vector) For(names []string, noun string) (values []float64, note string, err error) {
	n := len(names)
	switch {
	case v.Lone():
		values = slices.Repeat(v.Values, n)
	case len(v.Values) != n:
		return nil, "", fmt.Errorf("there are %d values for %s", len(v.Values), phrase.Count(n, noun))
	default:
		values = slices.Clone(v.Values)
	}
	own := v.Names
	if own == nil && len(v.Heading) == n {
		own = v.Heading
	}
	if own == nil && v.remarks == nil || slices.Equal(own, names) {
		return values, "", nil
	}
	index := newIndex(names)
	placed, filled := make([]float64, n), make([]bool, n)
	stray, moved := -1, false
	for k, name := range own {
		if i, ok := index.find(name); ok && !filled[i] {
			placed[i], filled[i], moved = v.Values[k], true, moved || i != k
		} else {
			stray = k
		}
	}
	switch {
	case own != nil && stray < 0:
		return placed, "", nil
	case v.Names != nil && (moved || v.Keyed) && !unnamed(names) && !unnamed(own):
		return nil, "", fmt.Errorf("there is a value for %.40q, but none for the %s %q; make the names agree, or leave them out",
			own[stray], noun, names[slices.Index(filled, false)])
	}

	// Names may stand where no rule looks for them, as in a title.
	mentioned := index.mentions(v.remarks)
	if len(mentioned) == n && slices.IsSorted(mentioned) && len(v.Values) == n {
		return values, "", nil
	}
	if len(mentioned) > 0 && v.Names == nil {
		own = nil
		for _, i := range mentioned {
			own = append(own, names[i])
		}
	}
	if own != nil {
		note = fmt.Sprintf("the names in the file (%s) are not used, and the values go in order to %s",
			phrase.Clip(phrase.List(own, shown), glance), phrase.List(names, shown))
	}
	return values, note, nil
}

// index finds the place of a name, in another case if need be.
type index map[string]int

func newIndex(names []string) index {
	x := make(index, len(names))
	for _, key := range []func(string) string{strings.ToLower, strings.Clone} {
		for i, name := range names {
			x[key(name)] = i
		}
	}
	return x
}

// find also takes a name with a unit or other words after it, as in "depth (mm)"
// or "depth_mm". The longest name wins.
func (x index) find(text string) (int, bool) {
	for end := len(text); end > 0; end = strings.LastIndexAny(text[:min(end, glance)], " _([/,") {
		if i, ok := x[text[:end]]; ok {
			return i, true
		}
		if i, ok := x[strings.ToLower(text[:end])]; ok {
			return i, true
		}
	}
	return 0, false
}

// mentions returns the places of the names that occur in lines, as they first occur.
func (x index) mentions(lines []line) (places []int) {
	seen := map[int]bool{}
	for _, l := range lines {
		for word := range strings.FieldsFuncSeq(l.text, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`,;"'=|`, r) }) {
			if i, ok := x.find(strings.TrimRight(word, ".:")); ok && !seen[i] {
				seen[i], places = true, append(places, i)
			}
		}
	}
	return places
}

// DefaultNames returns x1, x2, ... for n variables.
func DefaultNames(n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = fmt.Sprint("x", i+1)
	}
	return names
}

// unnamed reports whether names are only the default ones.
func unnamed(names []string) bool { return slices.Equal(names, DefaultNames(len(names))) }
