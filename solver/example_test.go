package solver_test

import (
	"context"
	"fmt"
	"log"

	"github.com/zopn/zopn-host/regularizers"
	"github.com/zopn/zopn-host/solver"
)

func Example() {
	f := solver.Func(func(x []float64) (float64, error) {
		return (x[0]-3)*(x[0]-3) + (x[1]-0.2)*(x[1]-0.2), nil
	})
	h, err := regularizers.Parse(regularizers.Space{N: 2}, "l1:1")
	if err != nil {
		log.Fatal(err)
	}
	result, err := solver.Minimize(context.Background(), solver.Problem{F: f, H: h, X0: []float64{1, 1}}, solver.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s at %.6g\n", result.Status, result.X)
	// Output: converged at [2.5 0]
}

// hinge is h(x) = Σ max(xᵢ, 0).
type hinge struct{}

func (hinge) Value(x []float64) (sum float64) {
	for _, v := range x {
		sum += max(v, 0)
	}
	return sum
}

func (hinge) Prox(dst, v []float64, step float64) {
	for i := range v {
		dst[i] = v[i] - min(max(v[i], 0), step)
	}
}

func ExampleRegularizer() {
	f := solver.Func(func(x []float64) (float64, error) {
		return (x[0]-3)*(x[0]-3) + (x[1]+3)*(x[1]+3), nil
	})
	result, err := solver.Minimize(context.Background(), solver.Problem{F: f, H: hinge{}, X0: []float64{0, 0}}, solver.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6g\n", result.X)
	// Output: [2.5 -3]
}
