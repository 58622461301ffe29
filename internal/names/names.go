// Package names selects variables or outputs by what the manual calls NAMES: one
// name, a range FIRST..LAST, or a pattern with * and ?.
package names

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/internal/suggest"
)

// shown is how many names an error lists.
const shown = 8

// Select returns the rising indices of the names that text selects, at least
// one. Text may list several NAMES with commas between them. Case counts only
// where it tells names apart. noun, such as "output", is for the errors.
func Select(text string, names []string, noun string) ([]int, error) {
	// A name may itself hold dots, stars or commas.
	if i := slices.Index(names, strings.TrimSpace(text)); i >= 0 {
		return []int{i}, nil
	}
	var all []int
	for _, item := range Split(text) {
		some, err := selectItem(item, names, noun)
		if err != nil {
			return nil, err
		}
		all = append(all, some...)
	}
	slices.Sort(all)
	return slices.Compact(all), nil
}

func selectItem(item string, names []string, noun string) ([]int, error) {
	i, err := Find(item, names, noun)
	first, last, isRange := strings.Cut(item, "..")
	switch {
	case err == nil:
		return []int{i}, nil
	case isRange:
		return between(strings.TrimSpace(first), strings.TrimSpace(last), names, noun)
	case strings.ContainsAny(item, "*?"):
		return matching(item, names, noun)
	}
	return nil, err
}

// Find returns the index of one name.
func Find(name string, names []string, noun string) (int, error) {
	if i := slices.Index(names, name); i >= 0 {
		return i, nil
	}
	switch alike := where(names, func(s string) bool { return strings.EqualFold(s, name) }); len(alike) {
	case 0:
		return 0, fmt.Errorf("no %s is named %.60q%s", noun, name, cmp.Or(suggest.Hint(name, "", names), listed(names)))
	case 1:
		return alike[0], nil
	default:
		return 0, fmt.Errorf("%.60q may be the %s %s or %s; write it in the same case", name, noun, names[alike[0]], names[alike[1]])
	}
}

// FindAll is Find for each of a list, in linear time.
func FindAll(list, names []string, noun string) (indices []int, err error) {
	alike := make(map[string][]int, len(names))
	for k, name := range names {
		folded := strings.ToLower(name)
		alike[folded] = append(alike[folded], k)
	}
	indices = make([]int, len(list))
	for i, name := range list {
		candidates := alike[strings.ToLower(name)]
		if exact := slices.IndexFunc(candidates, func(k int) bool { return names[k] == name }); exact >= 0 || len(candidates) == 1 {
			indices[i] = candidates[max(exact, 0)]
		} else if indices[i], err = Find(name, names, noun); err != nil {
			return nil, err
		}
	}
	return indices, nil
}

func between(first, last string, names []string, noun string) ([]int, error) {
	if first == "" || last == "" {
		return nil, fmt.Errorf("a range needs both ends, FIRST..LAST%s", listed(names))
	}
	from, errFirst := Find(first, names, noun)
	to, errLast := Find(last, names, noun)
	if err := cmp.Or(errFirst, errLast); err != nil {
		return nil, err
	}
	if from > to {
		return nil, fmt.Errorf("the %s %s comes after %s; write %[3]s..%[2]s", noun, first, last)
	}
	indices := make([]int, to-from+1)
	for k := range indices {
		indices[k] = from + k
	}
	return indices, nil
}

// wildcards act on quoted text, so that the brackets of k[*] stay brackets.
var wildcards = strings.NewReplacer(`\\`, `\\`, `\*`, ".*", `\?`, ".")

func matching(pattern string, names []string, noun string) ([]int, error) {
	for _, flags := range []string{"(?s)", "(?si)"} {
		re, err := regexp.Compile(flags + "^" + wildcards.Replace(regexp.QuoteMeta(pattern)) + "$")
		if err != nil {
			break // It is not UTF-8.
		}
		if indices := where(names, re.MatchString); indices != nil {
			return indices, nil
		}
	}
	return nil, fmt.Errorf("no %s matches %.60q%s", noun, pattern, listed(names))
}

func where(names []string, holds func(string) bool) (indices []int) {
	for i, name := range names {
		if holds(name) {
			indices = append(indices, i)
		}
	}
	return indices
}

func listed(names []string) string {
	if len(names) == 0 {
		return ""
	}
	return "; the names are " + phrase.List(names, shown)
}

// Split cuts a list at its commas, but not at those in brackets, as in v(1,2).
// It trims the items, of which there is at least one.
func Split(list string) []string {
	var items []string
	start, depth := 0, 0
	for i, c := range list {
		switch {
		case c == '(' || c == '[':
			depth++
		case (c == ')' || c == ']') && depth > 0:
			depth--
		case c == ',' && depth == 0:
			items, start = append(items, strings.TrimSpace(list[start:i])), i+1
		}
	}
	return append(items, strings.TrimSpace(list[start:]))
}
