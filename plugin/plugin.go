// Package plugin holds the two wire protocols between zopn-host and a
// long-lived black box: go-plugin over gRPC, and JSON lines.
//
// [Serve], [ServeLines] and [Model] are the black box's end of them. [Client],
// [Encoder], [ParseReply] and [ParseOutputs] are the host's. To write a plugin,
// import the sdk package instead.
package plugin

import (
	"math"
	"slices"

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
	// Outputs holds the other outputs at the points, if there are any. Values is
	// then empty if there is no f.
	Outputs []Outputs
	// Texts holds, by their names, the lists of text beside each of Outputs, such as
	// dates. It ends with the last point that has any.
	Texts []map[string][]string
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

// identical tells 0 from -0, which a black box can too.
func identical(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(u, v float64) bool { return math.Float64bits(u) == math.Float64bits(v) })
}
