package plugin

import (
	"math"
	"slices"
)

// ParseReply reads one line of a black box's stdout. It is a reply if it is an
// object with an f, fs, error, dim or x0; any other line is chatter. A reply
// that cannot be read has an Err.
func ParseReply(line []byte) (r Reply, isReply bool) { return parseReply(line, false, 0) }

// ParseOutputs is ParseReply for a host that wants outputs, so that an object with
// those is a reply too. batch is the most points in a request's list, or 0 if
// requests have no lists.
func ParseOutputs(line []byte, batch int) (r Reply, isReply bool) {
	return parseReply(line, true, batch)
}

func parseReply(line []byte, outputs bool, batch int) (r Reply, isReply bool) {
	s := scanner{rest: line}
	if s.peek() != '{' {
		return Reply{}, false
	}
	r.ID = -1
	var d Description
	var idErr error
	described := false
	for key := range s.keys() {
		switch key {
		case "id":
			r.ID, idErr = parseID(s.raw())
		case "f":
			r.Values, isReply = []float64{s.number()}, true
		case "fs":
			if isReply = true; !s.null() {
				r.Values = s.vector(math.NaN())
			}
		case "error":
			r.Refusal = s.refusal()
			isReply = isReply || r.Refusal != "" || s.err != nil
		case "dim":
			if described = true; !s.null() {
				d.Dim = s.count()
			}
		case "x0":
			d.X0, described = s.vector(math.NaN()), true
		case "lower":
			d.Lower = s.vector(math.Inf(-1))
		case "upper":
			d.Upper = s.vector(math.Inf(1))
		case "names":
			d.Names = s.names()
		default:
			if outputs && key == "outputs" {
				r.Outputs, r.Texts = s.points(batch)
				isReply = true
			} else {
				s.raw()
				r.Extra = true
			}
		}
	}
	if described {
		r.Description, isReply = &d, true
	}
	if r.Err = s.err; r.Err == nil {
		r.Err = idErr
	}
	return r, isReply
}

// parseID takes an id back as a number, as a string of digits, or as null.
func parseID(raw []byte) (int, error) {
	if len(raw) > 2 && raw[0] == '"' {
		raw = raw[1 : len(raw)-1]
	}
	s := scanner{rest: raw}
	if s.null() {
		return -1, nil
	}
	if id := s.count(); s.err == nil {
		return id, nil
	}
	return -1, s.err
}

// refusal reads the value of an error key, where null, false, 0 and "" mean none.
func (s *scanner) refusal() string {
	if s.peek() == '"' {
		return s.text()
	}
	if raw := string(s.raw()); !slices.Contains([]string{"null", "false", "0"}, raw) {
		return raw
	}
	return ""
}

// vector reads a list of numbers, in which a null stands for missing, or a lone
// number.
func (s *scanner) vector(missing float64) (v []float64) {
	if s.null() {
		return nil
	}
	if s.peek() != '[' {
		return []float64{s.number()}
	}
	for range s.list('[', ']') {
		if s.null() {
			v = append(v, missing)
		} else {
			v = append(v, s.number())
		}
	}
	return v
}

func (s *scanner) names() (names []string) {
	if s.null() {
		return nil
	}
	for range s.list('[', ']') {
		names = append(names, s.text())
	}
	return names
}
