package regularizers_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A model is a term written straight from its formula, with no code in common
// with the package. Its functions take z = x[vars] − center.
type model struct {
	spec   string
	vars   []int
	center []float64

	penalty func(z, slope []float64) float64 // the value and a subgradient
	excess  func(z, slope []float64) float64 // likewise, of g in g(z) ≤ 0
	rows    [][]float64                      // equations rows·z = sums
	sums    []float64
}

func (m *model) argument(x []float64) []float64 {
	z := make([]float64, len(m.vars))
	for k, i := range m.vars {
		z[k] = x[i] - m.center[k]
	}
	return z
}

// call evaluates f at x, and adds its subgradient to slope.
func (m *model) call(f func(z, slope []float64) float64, x, slope []float64) float64 {
	own := make([]float64, len(m.vars))
	value := f(m.argument(x), own)
	for k, i := range m.vars {
		slope[i] += own[k]
	}
	return value
}

// A draw is the source of a random term.
type draw struct {
	*rand.Rand
	inside []float64 // a z that a constraint must admit
	sizes  []float64 // of the variables
}

func (d draw) lambda() float64 { return math.Exp(d.NormFloat64()) / 2 / d.sizes[d.IntN(len(d.sizes))] }

func (d draw) each(f func(k int) float64) []float64 {
	v := make([]float64, len(d.sizes))
	for k := range v {
		v[k] = f(k)
	}
	return v
}

func (d draw) row() []float64 {
	if d.IntN(2) == 0 {
		return d.each(func(int) float64 { return float64(d.IntN(2)*3 - 1) })
	}
	return d.each(func(k int) float64 { return d.NormFloat64() / d.sizes[k] })
}

func list[T any](v []T) string { return strings.ReplaceAll(fmt.Sprint(v), " ", ",") }

func sign(x float64) float64 { return math.Copysign(1, x) }

func elementwise(f func(k int, z float64) (value, slope float64)) func(z, slope []float64) float64 {
	return func(z, slope []float64) (sum float64) {
		for k := range z {
			value, s := f(k, z[k])
			sum, slope[k] = sum+value, s
		}
		return sum
	}
}

func groupNorms(lambda float64, labels []float64) func(z, slope []float64) float64 {
	return func(z, slope []float64) (sum float64) {
		norms := make([]float64, len(z))
		for k := range z {
			norms[int(labels[k])] = math.Hypot(norms[int(labels[k])], z[k])
		}
		for k := range z {
			if z[k] != 0 {
				slope[k] = lambda * z[k] / norms[int(labels[k])]
			}
		}
		return lambda * floats.Sum(norms)
	}
}

func interval(lower, upper []float64) func(z, slope []float64) float64 {
	return func(z, slope []float64) float64 {
		for k := range z {
			if z[k] < lower[k] || z[k] > upper[k] {
				slope[k] = sign(z[k] - lower[k])
				return max(lower[k]-z[k], z[k]-upper[k])
			}
		}
		return 0
	}
}

func (d draw) orthant() func(z, slope []float64) float64 {
	return interval(make([]float64, len(d.sizes)), d.each(func(int) float64 { return math.Inf(1) }))
}

// models has a random term for each row of the catalog.
var models = map[string]func(d draw) model{
	"l1": func(d draw) model {
		l, w := d.lambda(), d.each(func(int) float64 { return float64(d.IntN(4)) })
		return model{spec: fmt.Sprintf("l1:%v,weights=%s", l, list(w)), penalty: elementwise(func(k int, z float64) (float64, float64) {
			return l * w[k] * math.Abs(z), l * w[k] * sign(z)
		})}
	},
	"l2": func(d draw) model {
		l, w := d.lambda(), d.each(func(k int) float64 { return float64(d.IntN(4)) / d.sizes[k] })
		return model{spec: fmt.Sprintf("l2:%v,weights=%s", l, list(w)), penalty: elementwise(func(k int, z float64) (float64, float64) {
			return l * w[k] * z * z / 2, l * w[k] * z
		})}
	},
	"elasticnet": func(d draw) model {
		a, b := d.lambda(), d.lambda()*d.lambda()
		return model{spec: fmt.Sprintf("elasticnet:l1=%v,l2=%v", a, b), penalty: elementwise(func(_ int, z float64) (float64, float64) {
			return a*math.Abs(z) + b*z*z/2, a*sign(z) + b*z
		})}
	},
	"huber": func(d draw) model {
		l, delta := d.lambda()*d.lambda(), 0.3/d.lambda()
		return model{spec: fmt.Sprintf("huber:%v,delta=%v", l, delta), penalty: elementwise(func(_ int, z float64) (float64, float64) {
			if math.Abs(z) <= delta {
				return l * z * z / 2, l * z
			}
			return l * (delta*math.Abs(z) - delta*delta/2), l * delta * sign(z)
		})}
	},
	"l2norm": func(d draw) model {
		l := d.lambda()
		return model{spec: fmt.Sprint("l2norm:", l), penalty: groupNorms(l, make([]float64, len(d.sizes)))}
	},
	"group": func(d draw) model {
		l, labels := d.lambda(), d.each(func(int) float64 { return float64(d.IntN(min(3, len(d.sizes)))) })
		return model{spec: fmt.Sprintf("group:%v,groups=%s", l, list(labels)), penalty: groupNorms(l, labels)}
	},
	"linf": func(d draw) model {
		l := d.lambda()
		return model{spec: fmt.Sprint("linf:", l), penalty: func(z, slope []float64) float64 {
			k := floats.MaxIdx(d.each(func(k int) float64 { return math.Abs(z[k]) }))
			slope[k] = l * sign(z[k])
			return l * math.Abs(z[k])
		}}
	},
	"tv": func(d draw) model {
		l := d.lambda()
		return model{spec: fmt.Sprint("tv:", l), penalty: func(z, slope []float64) (sum float64) {
			for k := 1; k < len(z); k++ {
				sum += l * math.Abs(z[k]-z[k-1])
				slope[k] += l * sign(z[k]-z[k-1])
				slope[k-1] -= l * sign(z[k]-z[k-1])
			}
			return sum
		}}
	},
	"nuclear": func(d draw) model {
		l, n, rows := d.lambda(), len(d.sizes), 1
		for r := 2; r*r <= n; r++ {
			if n%r == 0 {
				rows = r
			}
		}
		if d.IntN(2) == 0 {
			rows = n / rows
		}
		return model{spec: fmt.Sprintf("nuclear:%v,rows=%d", l, rows), penalty: func(z, slope []float64) float64 {
			var svd mat.SVD
			var u, v mat.Dense
			svd.Factorize(mat.NewDense(rows, n/rows, z), mat.SVDThin)
			svd.UTo(&u)
			svd.VTo(&v)
			mat.NewDense(rows, n/rows, slope).Mul(&u, v.T())
			floats.Scale(l, slope)
			return l * floats.Sum(svd.Values(nil))
		}}
	},
	"nonneg": func(d draw) model { return model{spec: "nonneg", excess: d.orthant()} },
	"box": func(d draw) model {
		lower := d.each(func(k int) float64 { return d.inside[k] - d.sizes[k]*(0.01+d.Float64()) })
		upper := d.each(func(k int) float64 { return d.inside[k] + d.sizes[k]*(0.01+d.Float64()) })
		return model{spec: fmt.Sprintf("box:lower=%s,upper=%s", list(lower), list(upper)), excess: interval(lower, upper)}
	},
	"simplex": func(d draw) model {
		total, ones := floats.Sum(d.inside), d.each(func(int) float64 { return 1 })
		return model{spec: fmt.Sprint("simplex:", total), excess: d.orthant(), rows: [][]float64{ones}, sums: []float64{total}}
	},
	"l1ball": func(d draw) model {
		r, norm := floats.Norm(d.inside, 1)*(1.01+d.Float64()), elementwise(func(_ int, z float64) (float64, float64) {
			return math.Abs(z), sign(z)
		})
		return model{spec: fmt.Sprint("l1ball:", r), excess: func(z, slope []float64) float64 { return norm(z, slope) - r }}
	},
	"l2ball": func(d draw) model {
		r, norm := floats.Norm(d.inside, 2)*(1.01+d.Float64()), groupNorms(1, make([]float64, len(d.sizes)))
		return model{spec: fmt.Sprint("l2ball:", r), excess: func(z, slope []float64) float64 { return norm(z, slope) - r }}
	},
	"halfspace": func(d draw) model {
		a := d.row()
		b := floats.Dot(a, d.inside) + math.Abs(a[0])*d.sizes[0]*(0.01+d.Float64())
		return model{spec: fmt.Sprintf("halfspace:a=%s,b=%v", list(a), b), excess: func(z, slope []float64) float64 {
			copy(slope, a)
			return floats.Dot(a, z) - b
		}}
	},
	"affine": func(d draw) (m model) {
		for range 1 + d.IntN((len(d.sizes)+1)/2) {
			a := d.row()
			m.rows, m.sums = append(m.rows, a), append(m.sums, floats.Dot(a, d.inside))
		}
		m.spec = fmt.Sprintf("affine:a=%s,b=%s", list(m.rows), list(m.sums))
		return m
	},
}

// An instance is a random sum of terms, and a prox to compute.
type instance struct {
	*rand.Rand
	models []model
	sizes  []float64 // of the variables
	inside []float64 // a point in the relative interior of the domain
	v      []float64
	steps  []float64
}

// newInstance draws terms of the named kinds on n variables whose sizes differ
// by up to spread, and steps that go with the squares of the sizes.
func newInstance(seed uint64, n int, spread float64, names ...string) *instance {
	in := &instance{Rand: rand.New(rand.NewPCG(seed, 1))}
	step := math.Exp(in.NormFloat64())
	for range n {
		size := math.Pow(spread, float64(in.IntN(5)-2)/4)
		in.sizes = append(in.sizes, size)
		in.inside = append(in.inside, size*(0.05+in.Float64()/2))
		in.steps = append(in.steps, step*size*size)
	}
	in.v = in.point()
	for _, name := range names {
		in.add(name)
	}
	return in
}

// point returns a random point, usually outside the domain.
func (in *instance) point() []float64 {
	x := slices.Clone(in.sizes)
	for i := range x {
		x[i] *= 2 * in.NormFloat64()
	}
	return x
}

func (in *instance) add(name string) {
	n := len(in.sizes)
	vars, options := in.Perm(n)[:n-in.IntN(n/2+1)], ""
	if in.IntN(3) > 0 {
		vars = in.Perm(n)
		slices.Sort(vars)
	} else {
		var numbers []int
		for _, i := range vars {
			numbers = append(numbers, i+1)
		}
		options = ",on=" + list(numbers)
	}
	d, center, shifted := draw{Rand: in.Rand}, make([]float64, len(vars)), in.IntN(3) == 0
	for k, i := range vars {
		if shifted {
			center[k] = in.inside[i] - in.sizes[i]*(0.05+in.Float64())
		}
		d.inside, d.sizes = append(d.inside, in.inside[i]-center[k]), append(d.sizes, in.sizes[i])
	}
	if shifted {
		options += ",center=" + list(center)
	}
	m := models[name](d)
	m.spec, m.vars, m.center = m.spec+options, vars, center
	in.models = append(in.models, m)
}

func (in *instance) specs() (specs []string) {
	for _, m := range in.models {
		specs = append(specs, m.spec)
	}
	return specs
}

func (in *instance) String() string {
	return fmt.Sprintf("specs %q\nv %v\nsteps %v", in.specs(), in.v, in.steps)
}

// penalty returns h(x) without the constraints, and adds a subgradient to slope.
func (in *instance) penalty(x, slope []float64) (sum float64) {
	for _, m := range in.models {
		if m.penalty != nil {
			sum += m.call(m.penalty, x, slope)
		}
	}
	return sum
}

// objective is penalty plus the distance term of the prox.
func (in *instance) objective(x, slope []float64) float64 {
	sum := in.penalty(x, slope)
	for i, t := range in.steps {
		sum += (x[i] - in.v[i]) * (x[i] - in.v[i]) / (2 * t)
		slope[i] += (x[i] - in.v[i]) / t
	}
	return sum
}
