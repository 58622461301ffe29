package blackbox

import "fmt"

// Form is how a program's output held its values at one point. It is stored in
// run folders and sent by launched workers, so its JSON names are promised.
type Form struct {
	// Places are those of f, and of what each --read takes, in the order of the rules.
	Places []Place `json:"places"`
}

// Place is where a number stood. The cells of a line are parted by commas,
// semicolons and bars. What a rule pins by itself is left zero.
type Place struct {
	Line  string `json:"line"`            // an excerpt, for messages only
	Rules Rules  `json:"rules,omitempty"` // those that find the number

	Label string `json:"label,omitempty"` // the word before it in its cell, and what follows that word
	Named bool   `json:"named,omitempty"` // an equals sign ties it to the label

	Cell      int  `json:"cell,omitempty"`      // cells before its own
	Further   int  `json:"further,omitempty"`   // cells after it
	Neighbour bool `json:"neighbour,omitempty"` // the next of them is a number

	Words    int  `json:"words,omitempty"`    // words before it in its cell
	Trailing bool `json:"trailing,omitempty"` // words follow it in its cell
	Numbers  int  `json:"numbers,omitempty"`  // in its cell
	Run      int  `json:"run,omitempty"`      // numbers side by side, with no word between, of which it is one

	Whole bool `json:"whole,omitempty"` // it is written as an integer, as the numbers of errors are
	Dash  bool `json:"dash,omitempty"`  // a lone dash stands before it
	Alarm bool `json:"alarm,omitempty"` // a word such as "error" speaks of it
}

// Rules is a set of the ways in which a number is found without a pattern.
type Rules uint8

// The members of Rules.
const (
	LastLine   Rules = 1 << iota // it is all of the last line
	OnlyNumber                   // the output has no other
	Field                        // it is counted along a line
	Response                     // it is a value of Dakota's results file
)

// Admit returns an error, with both lines, if later has lost the form that f
// had at the first good point.
func (f *Form) Admit(later *Form) error {
	for i, p := range f.Places[:min(len(f.Places), len(later.Places))] {
		if q := later.Places[i]; !p.admits(q) {
			return fmt.Errorf("the output has lost its form: the value was read from %q at the first good point, and now from %q; "+
				"if both are right, find it by a pattern with a word, as in --result-regex 'cost (\\S+)'", p.Line, q.Line)
		}
	}
	return nil
}

// admits lets the words of a line vary, as long as the number keeps its label or its place.
func (p Place) admits(q Place) bool {
	otherRule := p.Rules != q.Rules && p.Rules&q.Rules == 0
	closedUp := q.Run < p.Run || p.Neighbour && q.Further < p.Further // a neighbour may have moved in
	switch {
	case otherRule || closedUp || p.Dash != q.Dash:
		return false
	case p.Label != "" && p.Label == q.Label:
		return true
	case p.Named || p.Cell != q.Cell || q.Alarm && !p.Alarm || (p.Words > 0) != (q.Words > 0):
		return false
	case p.Words > 0 && p.Numbers != q.Numbers:
		return false
	}
	samePlace := p.Words == q.Words && p.Trailing == q.Trailing
	unmarked := p.Words == 0 && p.Rules&(LastLine|OnlyNumber) != 0 // its place is all that sets it apart
	return samePlace || !q.Whole && !unmarked
}
