// Package shape makes the outputs of any kind of black box one vector with fixed
// names. The first good point fixes a [Shape], and a [Keeper] holds every later
// point to it.
package shape

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/internal/phrase"
)

// ErrUsage marks outputs that do not go with the flags, so that no point can succeed.
var ErrUsage = errors.New("the black box's outputs cannot be used")

// Shape is what all good points of a run have in common. The JSON names are part
// of the run folder's format.
type Shape struct {
	// Names are those of the vector: f if there is one, and then Result.Y.
	// Without roles, f is all of it.
	Names []string `json:"names"`
	// HasF says that Names[0] is f. A lone output is, whatever its name.
	HasF bool `json:"has_f"`
	// Own is what the black box calls its outputs, in the vector's order, if
	// that is not Names. Those past the end of Names are not wanted.
	Own  []string       `json:"own_names,omitempty"`
	Form *blackbox.Form `json:"form,omitempty"`

	// Columns are the series and the keys of the first good point.
	Columns []blackbox.Column `json:"columns,omitempty"`
	// Added counts the last of Names, which are interpolated in a series.
	Added int `json:"added,omitempty"`

	open bool // it is new, and Settle may add to it
}

// Vector returns the outputs of a good result in the order of Names. They must
// not be changed.
func (s *Shape) Vector(r blackbox.Result) []float64 {
	if !s.HasF {
		return r.Y
	}
	return append([]float64{r.F}, r.Y...)
}

func (s *Shape) own() []string {
	if s.Own == nil {
		return s.Given()
	}
	return s.Own
}

// layout is how a result holds its outputs: F, if it is given, and then Y.
type layout struct {
	givesF bool
	size   int      // of Y
	names  []string // of Y, or nil
}

func layoutOf(r blackbox.Result) layout { return layout{!math.IsNaN(r.F), len(r.Y), r.Names} }

func (l layout) equal(m layout) bool {
	return l.givesF == m.givesF && l.size == m.size && slices.Equal(l.names, m.names)
}

// own returns the black box's names for all the outputs.
func (l layout) own() []string {
	names := make([]string, 0, l.size+1)
	if l.givesF {
		names = append(names, "f")
	}
	if len(l.names) > 0 {
		return append(names, l.names...)
	}
	for i := range l.size {
		names = append(names, "y"+strconv.Itoa(i+1))
	}
	return names
}

// first returns the shape of the first good point.
func first(r blackbox.Result, spec blackbox.Spec) (*Shape, error) {
	if len(r.Y) > blackbox.MaxOutputs {
		return nil, errors.New("there are more than the limit of 1,000,000; have it give fewer")
	}
	own := layoutOf(r).own()
	if _, err := places(own); err != nil {
		return nil, err
	}
	own, names, err := rename(own, spec.OutputNames)
	if err != nil {
		return nil, err
	}
	at := slices.Index(names, "f")
	s := &Shape{Names: toFront(names, at), HasF: at >= 0 || len(names) == 1, Own: toFront(own, at), Form: r.Form}
	switch {
	case spec.Outputs:
	case s.HasF:
		s.Names = []string{"f"}
	default:
		return nil, fmt.Errorf("it gives %d (%s), and none is named f; say what they mean with --observed, --minimize, --maximize or --constraint",
			len(names), list(names))
	}
	if slices.Equal(s.Own, s.Names) {
		s.Own = nil
	}
	if s.open = true; spec.Outputs {
		s.takeColumns(r)
	}
	return s, nil
}

// rename applies --output-names, and returns both lists in the vector's order.
func rename(own, given []string) (_, names []string, err error) {
	if len(given) == 0 {
		return own, own, nil
	}
	if at := slices.Index(own, "f"); at >= 0 && len(given) == len(own)-1 && !slices.Contains(given, "f") {
		given = slices.Insert(slices.Clone(given), at, "f")
	}
	if len(given) != len(own) {
		return nil, nil, fmt.Errorf("it gives %d (%s), and --output-names has %d (%s); give one name for each",
			len(own), list(own), len(given), list(given))
	}
	place, err := places(given)
	if err != nil {
		return nil, nil, fmt.Errorf("with --output-names, %w", err)
	}
	// Keys come in any order, so an output never takes the name of another.
	for i, name := range own {
		if j, known := place[name]; known && j != i {
			if !slices.Equal(slices.Sorted(slices.Values(own)), slices.Sorted(slices.Values(given))) {
				return nil, nil, fmt.Errorf("its output %d is %s, which --output-names has in place %d; give the names in the order of %s",
					i+1, list(own[i:i+1]), j+1, list(own))
			}
			return given, given, nil
		}
	}
	return own, given, nil
}

// places returns the index of each name.
func places(names []string) (map[string]int, error) {
	place := make(map[string]int, len(names))
	for i, name := range names {
		if place[name] = i; len(place) <= i {
			return nil, fmt.Errorf("two outputs are named %s; each needs a name of its own", list(names[i:i+1]))
		}
	}
	return place, nil
}

// toFront returns names with the one at i, if there is one, first.
func toFront(names []string, i int) []string {
	if i <= 0 {
		return names
	}
	return slices.Concat(names[i:i+1], names[:i], names[i+1:])
}

// order returns the place in the shape of each of a point's outputs.
func (s *Shape) order(l layout) ([]int, error) {
	want, got := s.own(), l.own()
	order := make([]int, len(got))
	if slices.Equal(want, got) { // which spares a million names their map
		for i := range order {
			order[i] = i
		}
		return order, nil
	}
	place, _ := places(want)
	var unknown []string
	for i, name := range got {
		var known bool
		if order[i], known = place[name]; !known {
			unknown = append(unknown, name)
		}
		delete(place, name)
	}
	if len(place)+len(unknown) == 0 {
		return order, nil
	}
	problem := fmt.Sprintf("the outputs differ from those of the first good point: it had %d, and this has %d", len(want), len(got))
	if len(place) > 0 {
		missing := slices.DeleteFunc(slices.Clone(want), func(name string) bool { _, left := place[name]; return !left })
		problem += "; missing: " + list(missing)
	}
	if len(unknown) > 0 {
		problem += "; new: " + list(unknown)
	}
	return nil, errors.New(problem)
}

// list shows names, which may be any text of the black box's.
func list(names []string) string { return proc.OneLine(phrase.List(names, 12)) }
