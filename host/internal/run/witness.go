package run

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/internal/number"
)

const (
	// Another processor or maths library may change this much of a value.
	lastDigits = 1e-14
	// Two values differ by noise alone if they are within this many deviations.
	// The second figure is larger, as a few samples may understate their spread.
	knownDeviations   = 4
	sampledDeviations = 6
	// Even so, a few of many noisy outputs miss by chance. This share of them may.
	strayShare = 0.05
	// Noise that repeats a rounded value is unlikely to have moved it by more
	// than this many units of its last digit.
	hiddenUnits = 4
	// A check makes no more calls than this, and bears fewer failures than that.
	checkCalls    = 6
	checkFailures = 3
	// So many calls, and as many iterates, show how many digits the black box prints.
	digitSamples = 4
)

// witness is the recorded call at which a change of the black box is most
// likely to show. A zero hides whatever multiplies it, a start is often round,
// and near a minimum a shift has little effect. So it is the first iterate after
// the start among those with the fewest zeros.
type witness struct {
	x, y  []float64 // nil if no call has succeeded
	merit int
	noise float64 // the most that the solver has allowed for from there on

	calls, iterates [][]float64 // the outputs of the first few
}

// A call that is no iterate may be a probe that barely differs from the start.
// So it is taken only in want of anything but the origin.
const (
	meritOfOrigin = 1 + iota
	meritOfProbe
	meritOfIterate // at least
)

func (w *witness) consider(x, y []float64, merit int) {
	if countNonzeros(x) == 0 {
		merit = meritOfOrigin
	}
	if merit > w.merit {
		w.x, w.y, w.merit, w.noise = slices.Clone(x), y, merit, 0
	}
}

func (w *witness) considerCall(c *journal.Call) {
	if c.Failure != nil || w.merit >= meritOfProbe && len(w.calls) == digitSamples {
		return
	}
	y := c.Vector()
	if w.consider(c.Point.Dense(), y, meritOfProbe); len(w.calls) < digitSamples {
		w.calls = append(w.calls, y)
	}
}

func (w *witness) considerIterate(it *journal.Iterate) {
	merit := meritOfIterate + 4*countNonzeros(it.X) + min(it.K, 1)
	if it.F != 0 {
		merit += 2
	}
	y := it.Outputs
	if y == nil {
		y = []float64{it.F}
	}
	if w.consider(it.X, y, merit); len(w.iterates) < digitSamples {
		w.iterates = append(w.iterates, y)
	}
	w.noise = max(w.noise, it.Noise)
}

// comparison says how new values are held against the witness.
type comparison struct {
	outputs []int   // those that count
	noise   float64 // that is known
	suspect bool    // files have changed, so rounding is no excuse
}

// holds returns an output that no longer has its recorded value, or −1, and what
// the black box now gives. One call decides if the values agree to within noise.
// If not, they may be noisier than is known: a repeated value shows that they
// are not, and otherwise the spread of a few values is the measure.
func (w *witness) holds(c comparison, call func() ([]float64, error)) (culprit int, now []float64, err error) {
	var samples [][]float64
	open := slices.Clone(c.outputs)
	for failures := 0; len(samples)+failures < checkCalls; {
		y, err := call()
		if _, failed := errors.AsType[*blackbox.Failure](err); failed && failures+1 < checkFailures {
			failures++
			continue
		} else if err != nil {
			return -1, nil, err
		}
		now, samples = y, append(samples, y)
		open = slices.DeleteFunc(open, func(i int) bool { return w.agrees(c, i, column(samples, i)) })
		if len(open) == 0 {
			return -1, now, nil
		}
		if k := slices.IndexFunc(open, func(i int) bool { return w.refutes(i, column(samples, i)) }); k >= 0 {
			return open[k], now, nil
		}
	}
	noisy := slices.DeleteFunc(slices.Clone(c.outputs), func(i int) bool { return constant(column(samples, i)) })
	if float64(len(open)) <= strayShare*float64(len(noisy)) {
		return -1, now, nil
	}
	return open[0], now, nil
}

// agrees reports whether the new values of output i could come with its recorded one.
func (w *witness) agrees(c comparison, i int, values []float64) bool {
	recorded := w.y[i]
	if math.Abs(values[len(values)-1]-recorded) <= max(lastDigits*math.Abs(recorded), knownDeviations*c.noise) {
		return true
	}
	if len(values) < 2 {
		return false
	}
	// Two values may lie far apart by chance, but only if they are that noisy.
	// Rounding hides some noise: as much as it adds, a twelfth of a unit squared.
	mean, variance := stat.MeanVariance(values, nil)
	if unit := w.unit(i, values); !c.suspect {
		variance += unit * unit / 12
	}
	return math.Abs(mean-recorded) <= sampledDeviations*math.Sqrt(variance)
}

// refutes reports whether output i repeats a value that rounding cannot explain.
func (w *witness) refutes(i int, values []float64) bool {
	return len(values) > 1 && constant(values) && math.Abs(values[0]-w.y[i]) > hiddenUnits*w.unit(i, values)
}

// unit returns that of the last digit of output i, near its recorded value. A
// program prints a number of decimals or of significant digits, less any zeros.
func (w *witness) unit(i int, values []float64) float64 {
	last, digits := math.MaxInt, 0
	for _, v := range slices.Concat(values, w.y[i:i+1], column(w.calls, i), column(w.iterates, i)) {
		if v != 0 && number.Finite(v) {
			count, exponent := number.Decimal(v)
			last, digits = min(last, exponent+1-count), max(digits, count)
		}
	}
	if _, exponent := number.Decimal(w.y[i]); w.y[i] != 0 {
		last = max(last, exponent+1-digits)
	}
	return math.Pow10(min(last, 308))
}

func column(rows [][]float64, i int) (values []float64) {
	for _, row := range rows {
		values = append(values, row[i])
	}
	return values
}

func constant(values []float64) bool { return slices.Min(values) == slices.Max(values) }
