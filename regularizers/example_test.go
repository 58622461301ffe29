package regularizers_test

import (
	"fmt"
	"log"

	"github.com/zopn/zopn-host/regularizers"
)

func Example() {
	h, err := regularizers.Parse(regularizers.Space{N: 3}, "l1:0.5", "box:upper=1,on=3")
	if err != nil {
		log.Fatal(err)
	}
	x := make([]float64, 3)
	h.Prox(x, []float64{-2, 0.25, 3}, 1)
	fmt.Println(x, h.Value(x))
	// Output: [-1.5 0 1] 1.25
}

func ExampleParse_mistake() {
	_, err := regularizers.Parse(regularizers.Space{N: 3}, "l1:abc")
	fmt.Println(err)
	// Output: l1:abc: "abc" is not a number; try l1:1e-3
}
