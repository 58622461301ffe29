// Rosenbrock is the shortest plugin: a curved valley whose minimum is 0 at (1, 1).
package main

import "github.com/zopn/zopn-host/sdk"

func main() {
	sdk.Serve(sdk.Objective{
		Dim: 2,
		F: func(x []float64) (f float64, err error) {
			for i := range len(x) - 1 {
				a, b := x[i+1]-x[i]*x[i], 1-x[i]
				f += 100*a*a + b*b
			}
			return f, nil
		},
	})
}
