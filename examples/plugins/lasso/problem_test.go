package main

import (
	"bytes"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func TestValueMatchesTheDumpedData(t *testing.T) {
	const n = 50
	p := generate(n, 3, 0.1)
	var dump bytes.Buffer
	if err := p.dump(&dump); err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 1))
	x := make([]float64, n)
	for _, next := range random.Perm(n) {
		x[next] = random.NormFloat64()
		want, rows, norms := 0.0, 0, make([]float64, n)
		for line := range strings.Lines(dump.String()) {
			words := strings.Fields(line)
			residual, _ := strconv.ParseFloat(words[0], 64)
			for j, word := range words[1:] {
				a, _ := strconv.ParseFloat(strings.TrimPrefix(word, strconv.Itoa(j+1)+":"), 64)
				residual, norms[j] = residual-a*x[j], norms[j]+a*a
			}
			if got := p.residuals(x)[rows]; math.Abs(got+residual/math.Sqrt2) > 1e-13 {
				t.Fatalf("residual %d is %v, where b − Ax is %v", rows, got, residual)
			}
			want, rows = want+residual*residual/2, rows+1
		}
		if got := p.value(x); math.Abs(got-want) > 1e-13*want || rows != 20 || math.Abs(norms[next]-1) > 1e-14 {
			t.Fatalf("f = %v, want %v, with %d rows and a column of norm %v", got, want, rows, norms[next])
		}
	}
}
