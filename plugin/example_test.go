package plugin_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"strings"

	"github.com/zopn/zopn-host/plugin"
)

func ExampleServeLines() {
	requests := `{"id": 0, "op": "describe"}
{"id": 1, "x": [6.25]}
{"id": 2, "x": [-1]}
{"id": 3, "xs": [[4], [9]]}
{"id": 4}`
	d := plugin.Description{Dim: 1, Names: []string{"area"}, Lower: []float64{0}, Upper: []float64{math.Inf(1)}}
	err := plugin.ServeLines(strings.NewReader(requests), os.Stdout, d, func(x []float64) (float64, error) {
		if x[0] < 0 {
			return 0, errors.New("a negative area")
		}
		return math.Sqrt(x[0]), nil
	})
	if err != nil {
		fmt.Println(err)
	}
	// Output:
	// {"id": 0, "dim": 1, "lower": [0.0], "upper": [null], "names": ["area"]}
	// {"id": 1, "f": 2.5}
	// {"id": 2, "error": "a negative area"}
	// {"id": 3, "fs": [2.0, 3.0]}
	// {"id": 4, "error": "bad request: it needs an \"x\", an \"xs\" or \"op\": \"describe\""}
}

func ExampleParseReply() {
	for _, line := range []string{`meshing...`, `{"id": 1, "f": 3.25}`, `{"id": 2, "f": null}`} {
		if reply, isReply := plugin.ParseReply([]byte(line)); isReply {
			fmt.Println(reply.ID, reply.Values)
		}
	}
	// Output:
	// 1 [3.25]
	// 2 [NaN]
}
