// Libsvm is the mean loss of a linear classifier on a data set in LIBSVM form,
// with any two labels:
//
//	zopn-host --plugin ./examples/plugins/libsvm --reg l1:1e-3 -- --data heart_scale --loss logistic
package main

import (
	"flag"
	"fmt"
	"log"

	"github.com/zopn/zopn-host/sdk"
)

func main() {
	path := flag.String("data", "", "the `file` of examples, each a line like: +1 1:0.7 3:-1")
	lossName := flag.String("loss", "logistic", "logistic, sigmoid or tanh")
	flag.Parse()
	log.SetFlags(0)
	loss := losses[*lossName]
	switch {
	case flag.NArg() > 0:
		log.Fatalf("unexpected argument %q; the flags are --data and --loss", flag.Arg(0))
	case *path == "":
		log.Fatal("no data: end the host's command with -- --data FILE")
	case loss == nil:
		log.Fatalf("--loss %s: choose logistic, sigmoid or tanh", *lossName)
	}
	examples, err := load(*path)
	if err != nil {
		log.Fatal(err)
	}

	m := newModel(examples, loss)
	n := len(m.columns)
	sdk.Serve(sdk.Objective{Dim: n, F: func(x []float64) (float64, error) {
		// More variables are harmless: a file's last features may all be zero.
		if len(x) < n {
			return 0, fmt.Errorf("x has %d values, and %s has %d features", len(x), *path, n)
		}
		return m.value(x[:n]), nil
	}})
}
