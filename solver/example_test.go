package solver_test

import (
	"context"
	"fmt"
	"log"
	"math"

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

// A fit sees each output, and says how well the data determine the result.
func ExampleRoles_fit() {
	times, measured := []float64{0, 1, 2, 3, 4, 5}, []float64{10.1, 6.0, 3.7, 2.2, 1.4, 0.8}
	p := solver.Problem{X0: []float64{5, 1}, Y: solver.OutputFunc(func(x []float64) (y []float64, _ error) {
		for _, t := range times {
			y = append(y, x[0]*math.Exp(-x[1]*t))
		}
		return y, nil
	})}
	for k, v := range measured {
		p.Roles.Observations = append(p.Roles.Observations, solver.Observation{Output: k, Value: v})
	}
	res, err := solver.Minimize(context.Background(), p, solver.Settings{})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%s: rate %.3f ± %.3f\n", res.Status, res.X[1], res.Fit.StandardErrors[1])
	// Output: converged: rate 0.505 ± 0.005
}

// The can of least surface that holds a litre.
func ExampleRoles_design() {
	res, err := solver.Minimize(context.Background(), solver.Problem{
		X0: []float64{3, 20},
		Y: solver.OutputFunc(func(x []float64) ([]float64, error) {
			radius, height := x[0], x[1]
			return []float64{2 * math.Pi * radius * (radius + height), math.Pi * radius * radius * height}, nil
		}),
		Roles: solver.Roles{
			Objective:   &solver.Objective{Output: 0},
			Constraints: []solver.Constraint{{Name: "volume", Output: 1, Relation: solver.AtLeast, Limit: 1000}},
		},
	}, solver.Settings{})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%s: %.2f cm, and %.3f cm² for each further cm³\n", res.Status, res.X, res.Constraints[0].Sensitivity)
	// Output: converged: [5.42 10.84] cm, and 0.369 cm² for each further cm³
}
