package discrete

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"math"

	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// key stands for a point, or for some of its variables, in little space.
type key [16]byte

func keyOf(x []float64) key {
	data := make([]byte, 0, 8*len(x))
	for _, v := range x {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v+0)) // −0 is 0
	}
	sum := sha256.Sum256(data)
	return key(sum[:len(key{})])
}

var errNoValue = errors.New("the point is not allowed")

// recall answers b from memory, and has the oracle evaluate the points that are new.
// All points pass here, so none is paid for twice, and none has a value that is not allowed.
func (s *Search) recall(b oracle.Batch, out []oracle.Response) error {
	keys := make([]key, b.Len())
	var places []int
	asked := map[key]bool{}
	for k := range keys {
		x := b.At(k)
		keys[k] = keyOf(x)
		if _, known := s.Known[keys[k]]; known || asked[keys[k]] || !s.allows(x) {
			continue
		}
		places, asked[keys[k]] = append(places, k), true
	}
	if places != nil {
		values, err := s.Oracle.Evaluate(b.Subset(places))
		if err != nil {
			return err
		}
		for j, k := range places {
			if s.Known[keys[k]] = values[j]; !s.nested() {
				s.Points = append(s.Points, oracle.Point{X: append([]float64(nil), b.At(k)...), Value: values[j]})
			}
		}
	}
	for k, key := range keys {
		switch value, known := s.Known[key]; {
		case !known:
			out[k] = oracle.Response{Err: errNoValue}
		case value.Y == nil:
			out[k] = oracle.Response{Err: errors.New(s.Oracle.LastFailure)}
		default:
			out[k] = oracle.Response{Y: value.Y}
		}
	}
	return nil
}

func (s *Search) allows(x []float64) bool {
	for i, a := range s.axes {
		if a.set != nil && a.round(x[i]) != x[i] {
			return false
		}
	}
	return true
}

// known reports whether x has been evaluated.
func (s *Search) known(x []float64) bool {
	_, known := s.Known[keyOf(s.Oracle.Locate(x).Sent)]
	return known
}

// try evaluates points in one batch, and credits each to its assignment.
func (s *Search) try(xs [][]float64) error {
	b := oracle.Batch{Base: s.incumbent().Best.Sent}
	var points []oracle.Point
	for _, x := range xs {
		p := s.Oracle.Locate(x)
		if s.assignment(x); !vec.Finite(p.H) {
			continue
		}
		b.Add(p.Sent)
		points = append(points, p)
	}
	if err := s.recall(b, make([]oracle.Response, len(points))); err != nil {
		return err
	}
	for _, p := range points {
		s.creditKnown(p)
	}
	return s.elect()
}

// creditKnown credits a located point, if the memory has a value for it.
func (s *Search) creditKnown(p oracle.Point) {
	if p.Value = s.Known[keyOf(p.Sent)]; p.Y != nil && vec.Finite(p.H) {
		p.H += s.Oracle.Goal.Prior(p.Y)
		s.credit(p, unjudged)
	}
}
