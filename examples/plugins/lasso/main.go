// Lasso is the paper's first problem: f(x) = ½‖Ax − b‖², where A has 0.4n rows
// and Gaussian columns of length 1, and b is A times a sparse Gaussian vector,
// plus noise of size 1e-4. The host adds the l1 term:
//
//	zopn-host --plugin ./examples/plugins/lasso --reg l1:5e-3 -- --n 1000
//
// Its outputs are the residuals (Ax − b)/√2, whose squares sum to f. So the same
// problem is a fit, which takes fewer evaluations:
//
//	zopn-host --plugin ./examples/plugins/lasso --reg l1:5e-3 --observed 0 -- --n 1000
package main

import (
	"flag"
	"fmt"
	"log"
	"os"

	"github.com/zopn/zopn-host/sdk"
)

// maxN keeps A, which takes 3.2n² bytes, under 8 GB.
const maxN = 50_000

func main() {
	n := flag.Int("n", 500, "the number of variables")
	seed := flag.Uint64("seed", 1, "the seed of the random data")
	sparsity := flag.Float64("sparsity", 0.01, "the share of the true x that is not zero")
	dump := flag.Bool("dump", false, "print b and A in LIBSVM form, and exit")
	flag.Parse()
	log.SetFlags(0)
	switch {
	case flag.NArg() > 0:
		log.Fatalf("unexpected argument %q; the flags are --n, --seed, --sparsity and --dump", flag.Arg(0))
	case *n < 1 || *n > maxN:
		log.Fatalf("--n %d: give a number from 1 to %d", *n, maxN)
	case !(*sparsity >= 0 && *sparsity <= 1):
		log.Fatalf("--sparsity %v: give a share from 0 to 1", *sparsity)
	}

	p := generate(*n, *seed, *sparsity)
	if *dump {
		if err := p.dump(os.Stdout); err != nil {
			log.Fatal(err)
		}
		return
	}
	sdk.Serve(sdk.Objective{Dim: *n, F: sized(*n, p.value), Outputs: sized(*n, p.residuals)})
}

// sized guards f against a --dim that is not the problem's.
func sized[T any](n int, f func(x []float64) T) func(x []float64) (T, error) {
	return func(x []float64) (none T, _ error) {
		if len(x) != n {
			return none, fmt.Errorf("x has %d values, and the problem has %d variables; set its size with -- --n", len(x), n)
		}
		return f(x), nil
	}
}
