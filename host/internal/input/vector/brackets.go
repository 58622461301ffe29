package vector

import (
	"regexp"
	"strings"
)

var (
	// opening matches the start of a list in JSON, NumPy, MATLAB, R or NOMAD,
	// but not a unit such as [mm].
	opening = regexp.MustCompile(`^\s*(?:\w+\s*(?:=|:|<-)\s*)?(?:(?:np\.|numpy\.)?array|tensor|c)?([\[(][\[(\s]*(?:$|["']?(?:[-+−–.\d\]]|(?i:inf|nan|null|np\.))))`)
	// numpyNoise is what NumPy prints around and after the numbers.
	numpyNoise = regexp.MustCompile(`(?:np|numpy)\.(?:float|int)\d+\(([^()]*)\)|dtype=[\w.]+`)
)

// bracketRows returns the innermost lists of lines, which begin with an opening.
func bracketRows(lines []line) ([]line, error) {
	var joined strings.Builder
	for i, l := range lines {
		if i == 0 {
			l.text = l.text[opening.FindStringSubmatchIndex(l.head())[2]:]
		} else {
			joined.WriteString(strings.Repeat("\n", l.number-lines[i-1].number))
		}
		joined.WriteString(l.text)
	}
	text := joined.String()
	if strings.Contains(text, "p") {
		text = numpyNoise.ReplaceAllString(text, "$1")
	}

	var rows []line
	number, depth := lines[0].number, 0
	for text != "" {
		end := strings.IndexAny(text, "[]();")
		if end < 0 {
			end = len(text)
		}
		row := line{number, text[:end]}
		number += strings.Count(row.text, "\n")
		if content := strings.Trim(row.text, ", \t\n"); content != "" {
			switch {
			case depth == 0:
				return nil, line{number: number}.errorf("%.40q stands outside the brackets", content)
			case strings.HasPrefix(text[end:], ")") && !strings.ContainsAny(strings.TrimSpace(row.text), ", \t\n"):
				return nil, row.errorf("(%.40s) may be an accountant's negative number; write it with or without a minus", content)
			case len(rows) == maxItems:
				return nil, errTooLong
			}
			rows = append(rows, row)
		}
		if end == len(text) {
			break
		}
		switch text[end] {
		case '[', '(':
			depth++
		case ']', ')':
			if depth--; depth < 0 {
				return nil, line{number: number}.errorf("a bracket closes that was never opened")
			}
		}
		text = text[end+1:]
	}
	if depth > 0 {
		return nil, line{number: number}.errorf("a bracket is never closed; is the text cut off?")
	}
	return rows, nil
}
