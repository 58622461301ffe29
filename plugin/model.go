package plugin

import (
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"strings"
)

// maxOutputs is one more than the host takes. Those past it are dropped, and the
// host refuses the rest.
const maxOutputs = 1_000_001

// Outputs are the numbers that a black box gives at one point, apart from f.
type Outputs struct {
	Y     []float64 // NaN where one has no value
	Names []string  // one for each, or nil for y1, y2, ...
}

// Model is a black box that may give outputs beside f or, with an f of NaN, in its
// place. Unless all is set, the host takes f alone if there is one. If it
// gives outputs, it does so at every point for which it has no error.
type Model func(x []float64, all bool) (f float64, o Outputs, err error)

func withoutOutputs(f func(x []float64) (float64, error)) Model {
	return func(x []float64, _ bool) (float64, Outputs, error) {
		value, err := f(x)
		return value, Outputs{}, err
	}
}

// answer is what came of one call.
type answer struct {
	f float64
	Outputs
	refusal string // valid UTF-8, because gRPC rejects a whole message for one bad byte
}

// givesF counts a NaN that stands alone, which makes a failed point.
func (a answer) givesF() bool { return len(a.Y) == 0 || !math.IsNaN(a.f) }

// call turns an error or a panic into a refusal.
func (m Model) call(x []float64, all bool) (a answer) {
	defer func() {
		if cause := recover(); cause != nil {
			a = refused(fmt.Sprint("panic: ", cause))
			fmt.Fprintf(os.Stderr, "%s\n\n%s", a.refusal, debug.Stack())
		}
	}()
	f, o, err := m(x, all)
	switch {
	case err != nil:
		return refused(err.Error())
	case len(o.Names) > 0 && len(o.Names) != len(o.Y):
		return refused(mismatch(len(o.Y), len(o.Names)))
	}
	return answer{f: f, Outputs: Outputs{o.Y[:min(len(o.Y), maxOutputs)], o.Names[:min(len(o.Names), maxOutputs)]}}
}

func refused(why string) answer {
	if why == "" {
		why = "an error without a message"
	}
	return answer{f: math.NaN(), refusal: validText(why)}
}

func mismatch(outputs, names int) string {
	return fmt.Sprintf("the black box has %d outputs, and %d names for them", outputs, names)
}

func validText(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }
