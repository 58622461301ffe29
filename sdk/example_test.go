package sdk_test

import (
	"errors"
	"math"
	"os"

	"github.com/zopn/zopn-host/sdk"
)

// A plugin's main function is one call of Serve. Without a host it answers JSON
// lines, which this example feeds it.
func ExampleServe() {
	defer func(stdin *os.File) { os.Stdin = stdin }(os.Stdin)
	os.Stdin, _ = os.Open("testdata/requests.jsonl")

	sdk.Serve(sdk.Objective{
		Names: []string{"radius"},
		X0:    []float64{3},
		F: func(x []float64) (float64, error) {
			if x[0] <= 0 {
				return 0, errors.New("the radius must be positive")
			}
			return x[0] - math.Log(x[0]), nil
		},
	})
	// Output:
	// {"id": 0, "dim": 1, "x0": [3.0], "names": ["radius"]}
	// {"id": 1, "f": 1.0}
	// {"id": 2, "error": "the radius must be positive"}
}
