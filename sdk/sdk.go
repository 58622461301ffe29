// Package sdk turns a Go function into a black box for zopn-host. A plugin is a
// main package that calls [Serve]; run it with
//
//	zopn-host --plugin ./folder
package sdk

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/zopn/zopn-host/plugin"
)

// Objective is the function to minimise, and what is known of its variables.
// Only F or Outputs is required, and the host's flags override the rest.
type Objective struct {
	// F returns the value at x. An error, a panic, NaN or an infinity makes x a
	// failed point, which the solver steps around. F may keep or change x, and
	// may print. It is never called concurrently.
	F func(x []float64) (float64, error)

	// Outputs returns a vector at x, beside F or in its place: the values to fit
	// to observations, or to hold within limits. The host's flags say what they
	// mean. NaN is an output without a value, which fails the point only if it is
	// used. In all else it is like F, after which it is called if it is needed.
	Outputs     func(x []float64) ([]float64, error)
	OutputNames []string // by default y1, y2, ...

	Dim          int       // the number of variables; by default the length of the slices
	X0           []float64 // the start; by default 0
	Names        []string  // by default x1, x2, ...
	Lower, Upper []float64 // bounds, which may be infinite; by default none
}

// Serve answers the host's calls of o.F and o.Outputs, and returns when the host is done.
// Started without a host, the program speaks JSON lines on stdin and stdout, or
// explains itself if stdin is a terminal.
//
// If o cannot be served, Serve prints why and exits with status 1.
func Serve(o Objective) {
	d, err := o.describe()
	if err == nil {
		err = plugin.Model(o.evaluate).Serve(d)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func (o *Objective) evaluate(x []float64, all bool) (f float64, outputs plugin.Outputs, err error) {
	switch {
	case o.F == nil:
		f = math.NaN()
	case o.Outputs == nil || !all:
		f, err = o.F(x)
		return f, outputs, err
	default:
		if f, err = o.F(slices.Clone(x)); err != nil {
			return f, outputs, err
		} else if math.IsNaN(f) || math.IsInf(f, 0) {
			return f, outputs, fmt.Errorf("the black box returned %v", f)
		}
	}
	y, err := o.Outputs(x)
	if err == nil && len(y) == 0 {
		err = errors.New("no outputs were returned")
	}
	return f, plugin.Outputs{Y: y, Names: o.OutputNames}, err
}

func (o Objective) describe() (plugin.Description, error) {
	d := plugin.Description{Dim: o.Dim, X0: o.X0, Lower: o.Lower, Upper: o.Upper, Names: o.Names}
	if o.F == nil && o.Outputs == nil {
		return d, errors.New("sdk.Serve: the Objective has no F and no Outputs")
	}
	if o.Outputs == nil && len(o.OutputNames) > 0 {
		return d, errors.New("sdk.Serve: the Objective has OutputNames, but no Outputs")
	}
	if o.Dim < 0 {
		return d, fmt.Errorf("sdk.Serve: Dim is %d; give the number of variables, or leave it out", o.Dim)
	}
	for _, field := range []struct {
		name string
		size int
	}{{"X0", len(o.X0)}, {"Names", len(o.Names)}, {"Lower", len(o.Lower)}, {"Upper", len(o.Upper)}} {
		if d.Dim == 0 {
			d.Dim = field.size
		}
		if field.size != 0 && field.size != d.Dim {
			return d, fmt.Errorf("sdk.Serve: %s has length %d, but there are %d variables", field.name, field.size, d.Dim)
		}
	}
	return d, nil
}
