package vector

import (
	"math"
	"regexp"
	"strings"

	"github.com/zopn/zopn-host/internal/number"
)

// parHeading is the first line of PEST's CASE.par.
var parHeading = regexp.MustCompile(`(?i)^\s*(?:single|double)\s+(?:no)?point\s*$`)

func (src source) isPar() bool {
	return len(src.lines) > 1 && parHeading.MatchString(src.lines[0].text)
}

// par reads the lines "name value scale offset". The value is the one before scaling.
func (src source) par() (Vector, error) {
	v := Vector{Keyed: true}
	for _, l := range src.lines[1:] {
		words := strings.Fields(l.text)
		if len(words) != 2 && len(words) != 4 {
			return Vector{}, l.errorf("a line of PEST's parameter file is NAME VALUE SCALE OFFSET")
		}
		value, err := number.Read(words[1])
		if err != nil || math.IsNaN(value) {
			return Vector{}, l.errorf("%.40q is not a number", words[1])
		}
		v.Names, v.Values, v.lines = append(v.Names, strings.ToLower(words[0])), append(v.Values, value), append(v.lines, l.number)
	}
	return v, nil
}
