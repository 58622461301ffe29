package main

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
)

const noise = 1e-4

type problem struct {
	columns  [][]float64 // of A
	b        []float64
	residual []float64
}

func generate(n int, seed uint64, sparsity float64) *problem {
	random := rand.New(rand.NewPCG(seed, 0))
	rows := max(2*n/5, 1)
	p := &problem{b: make([]float64, rows), residual: make([]float64, rows)}
	for range n {
		column := make([]float64, rows)
		for i := range column {
			column[i] = random.NormFloat64()
		}
		scale := 1 / math.Sqrt(squaredNorm(column))
		for i := range column {
			column[i] *= scale
		}
		p.columns = append(p.columns, column)
	}
	support := max(int(math.Round(sparsity*float64(n))), 1)
	for _, j := range random.Perm(n)[:support] {
		addScaled(p.b, random.NormFloat64(), p.columns[j])
	}
	for i := range p.b {
		p.b[i] += noise * random.NormFloat64()
	}
	return p
}

func (p *problem) value(x []float64) float64 { return squaredNorm(p.misfit(x)) / 2 }

// residuals returns (Ax − b)/√2.
func (p *problem) residuals(x []float64) []float64 {
	r := make([]float64, len(p.b))
	addScaled(r, -1/math.Sqrt2, p.misfit(x))
	return r
}

// misfit returns b − Ax, until the next call. It reads only the columns that x
// uses, which under an l1 term are few.
func (p *problem) misfit(x []float64) []float64 {
	copy(p.residual, p.b)
	var used [4]int
	count := 0
	for j, v := range x {
		if v == 0 {
			continue
		}
		// Four columns at a time save most of the stores.
		if used[count], count = j, count+1; count == len(used) {
			r := p.residual
			a, b, c, d := p.columns[used[0]][:len(r)], p.columns[used[1]][:len(r)], p.columns[used[2]][:len(r)], p.columns[j][:len(r)]
			s, t, u := x[used[0]], x[used[1]], x[used[2]]
			for i := range r {
				r[i] = r[i] - s*a[i] - t*b[i] - u*c[i] - v*d[i]
			}
			count = 0
		}
	}
	for _, j := range used[:count] {
		addScaled(p.residual, -x[j], p.columns[j])
	}
	return p.residual
}

// dump writes each entry of b with its row of A, exactly.
func (p *problem) dump(w io.Writer) error {
	out := bufio.NewWriter(w)
	for i, b := range p.b {
		fmt.Fprint(out, b)
		for j, column := range p.columns {
			fmt.Fprintf(out, " %d:%v", j+1, column[i])
		}
		fmt.Fprintln(out)
	}
	return out.Flush()
}

func addScaled(dst []float64, scale float64, v []float64) {
	for i, vi := range v[:len(dst)] {
		dst[i] += scale * vi
	}
}

func squaredNorm(v []float64) (sum float64) {
	for _, vi := range v {
		sum += vi * vi
	}
	return sum
}
