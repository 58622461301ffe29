package problem

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// Data is a matrix A, stored by columns, and a label for each row.
type Data struct {
	columns []column
	labels  []float64
}

// column lists the entries that are present, in the order of their rows.
type column struct {
	rows   []int32
	values []float64
}

func (c column) addTo(z []float64, factor float64) {
	if len(c.values) == len(z) {
		floats.AddScaled(z, factor, c.values)
		return
	}
	for j, r := range c.rows {
		z[r] += factor * c.values[j]
	}
}

func (c column) dot(z []float64) (sum float64) {
	if len(c.values) == len(z) {
		return floats.Dot(z, c.values)
	}
	for j, r := range c.rows {
		sum += z[r] * c.values[j]
	}
	return sum
}

// Rows returns the number of rows.
func (d *Data) Rows() int { return len(d.labels) }

// set gives the last row the value v in column i.
func (d *Data) set(i int, v float64) {
	for len(d.columns) <= i {
		d.columns = append(d.columns, column{})
	}
	c := &d.columns[i]
	c.rows, c.values = append(c.rows, int32(d.Rows()-1)), append(c.values, v)
}

// maxColumns is the host's limit on the number of variables.
const maxColumns = 1_000_000

// Read reads LIBSVM text: on each line a label, and then INDEX:VALUE pairs whose
// indices rise from 1.
func Read(r io.Reader) (*Data, error) {
	d := new(Data)
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, 64<<20)
	for number := 1; lines.Scan(); number++ {
		if err := d.readRow(strings.Fields(lines.Text())); err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
	}
	if lines.Err() == nil && len(d.columns) == 0 {
		return nil, errors.New("there is no row with a feature")
	}
	return d, lines.Err()
}

func (d *Data) readRow(fields []string) error {
	if len(fields) == 0 {
		return nil
	}
	label, ok := finiteNumber(fields[0])
	if !ok {
		return fmt.Errorf("the label %.20q is not a number", fields[0])
	}
	d.labels = append(d.labels, label)
	last := 0
	for _, field := range fields[1:] {
		index, value, _ := strings.Cut(field, ":")
		i, err := strconv.Atoi(index)
		v, ok := finiteNumber(value)
		if err != nil || !ok || i <= last || i > maxColumns {
			return fmt.Errorf("%.40q is not INDEX:VALUE with an index from %d to %d", field, last+1, maxColumns)
		}
		d.set(i-1, v)
		last = i
	}
	return nil
}

func finiteNumber(text string) (float64, bool) {
	v, err := strconv.ParseFloat(text, 64)
	return v, err == nil && math.Abs(v) <= math.MaxFloat64
}

// Text returns d in the form that Read reads, with every digit.
func (d *Data) Text() []byte {
	lines := make([][]byte, d.Rows())
	for r, label := range d.labels {
		lines[r] = fmt.Append(nil, label)
	}
	for i, c := range d.columns {
		// A stated zero keeps a last column that is empty.
		if len(c.rows) == 0 && i == len(d.columns)-1 {
			c = column{[]int32{0}, []float64{0}}
		}
		for j, r := range c.rows {
			lines[r] = fmt.Appendf(lines[r], " %d:%v", i+1, c.values[j])
		}
	}
	var text []byte
	for _, line := range lines {
		text = append(append(text, line...), '\n')
	}
	return text
}

// SignLabels makes the lower of two labels −1, and the higher +1.
func (d *Data) SignLabels() error {
	kinds := slices.Compact(slices.Sorted(slices.Values(d.labels)))
	if len(kinds) > 2 {
		return fmt.Errorf("there are %d different labels, but classification needs two", len(kinds))
	}
	for r, label := range d.labels {
		if d.labels[r] = 1; label == kinds[0] {
			d.labels[r] = -1
		}
	}
	return nil
}

// Sample returns at most that many rows of d, evenly spaced, with all its columns.
func (d *Data) Sample(rows int) *Data {
	if rows >= d.Rows() {
		return d
	}
	s := &Data{columns: make([]column, len(d.columns))}
	place := slices.Repeat([]int32{-1}, d.Rows())
	for k := range rows {
		r := k * d.Rows() / rows
		place[r], s.labels = int32(k), append(s.labels, d.labels[r])
	}
	for i, c := range d.columns {
		kept := &s.columns[i]
		for j, r := range c.rows {
			if place[r] >= 0 {
				kept.rows, kept.values = append(kept.rows, place[r]), append(kept.values, c.values[j])
			}
		}
	}
	return s
}

// Generate returns data to classify. Each feature is present with the
// probability density, is Gaussian, and is correlated with the one before it.
// The labels follow a logistic model in which every other feature matters.
func Generate(rows, n int, density float64, seed uint64) *Data {
	const correlation = 0.9
	random := rand.New(rand.NewPCG(seed, 0))
	truth := make([]float64, n)
	for i := 0; i < n; i += 2 {
		truth[i] = 4 * random.NormFloat64() / math.Sqrt(density*float64(n))
	}
	d := &Data{columns: make([]column, n)}
	for r := range rows {
		d.labels = append(d.labels, 1)
		z, v := 0.0, random.NormFloat64()
		for i := range n {
			v = correlation*v + math.Sqrt(1-correlation*correlation)*random.NormFloat64()
			if random.Float64() < density {
				d.set(i, v)
				z += truth[i] * v
			}
		}
		if random.Float64() < falling(z) {
			d.labels[r] = -1
		}
	}
	return d
}
