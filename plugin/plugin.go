// Package plugin holds the two wire protocols between zopn-host and a
// long-lived black box: go-plugin over gRPC, and JSON lines.
//
// [Serve] and [ServeLines] are the black box's end of them. [Client], [Encoder]
// and [ParseReply] are the host's. To write a plugin, import the sdk package
// instead.
package plugin

import (
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"slices"
	"strings"

	goplugin "github.com/hashicorp/go-plugin"
)

// MaxLine is the length in bytes of the longest JSON line.
const MaxLine = 64 << 20

// The cookie tells a plugin that a host started it. It is no secret.
var handshake = goplugin.HandshakeConfig{
	ProtocolVersion:  1,
	MagicCookieKey:   "ZOPN_PLUGIN",
	MagicCookieValue: "objective",
}

// Description is what a black box says of itself. Every field is optional.
type Description struct {
	Dim              int
	X0, Lower, Upper []float64
	Names            []string
}

// Batch is a list of points, each a sparse change of one base point.
type Batch struct {
	Base []float64

	// Point k is Base with x[Index[j]] = Value[j] for each j in
	// [Offsets[k], Offsets[k+1]). No index occurs twice in a point.
	Offsets []int
	Index   []int
	Value   []float64
}

// Reply is a black box's answer to one request.
type Reply struct {
	// Values holds f at the points, in order. A null is NaN.
	Values []float64
	// Refusal is the text of an error reply. Over gRPC it belongs to the point
	// after Values, and in JSON lines to the whole request.
	Refusal string
	// Err says why the answer could not be had or read.
	Err error

	// In JSON lines only:
	ID          int          // -1 if the reply has none
	Description *Description // if the reply has a dim or an x0
	Extra       bool         // it has keys that the protocol does not know
}

// objective is the black box's f.
type objective func(x []float64) (float64, error)

// call turns an error or a panic of f into a refusal, which is valid UTF-8
// because gRPC rejects a whole message for one bad byte.
func (f objective) call(x []float64) (value float64, refusal string) {
	defer func() {
		if cause := recover(); cause != nil {
			refusal = fmt.Sprint("panic: ", cause)
			fmt.Fprintf(os.Stderr, "%s\n\n%s", refusal, debug.Stack())
		}
		refusal = strings.ToValidUTF8(refusal, "\uFFFD")
	}()
	value, err := f(x)
	if err == nil {
		return value, ""
	}
	if refusal = err.Error(); refusal == "" {
		refusal = "an error without a message"
	}
	return math.NaN(), refusal
}

// identical tells 0 from -0, which a black box can too.
func identical(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(u, v float64) bool { return math.Float64bits(u) == math.Float64bits(v) })
}
