package config

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/kind"
	"github.com/zopn/zopn-host/host/internal/input/vector"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/regularizers"
)

// NeedsDescription reports whether the black box is to be asked about itself.
func (o *Options) NeedsDescription() bool {
	n, _, _ := o.size()
	when := kind.Of(o.Settings.Box).Describes
	named := len(o.vars) > 0 || o.x0 != nil && o.x0.Keyed
	return when == kind.Always || when == kind.IfNamesUnknown && !named || when == kind.IfSizeUnknown && n == 0 && o.x0 == nil
}

// Precheck finds the faults that no description of the black box could mend.
func (o *Options) Precheck() error {
	n, _, err := o.size()
	if err = cmp.Or(err, o.Settings.ValidateRoles()); err != nil {
		return err
	}
	// Whatever is left out here may depend on the black box's size, names or bounds.
	bare := *o
	bare.Settings.Regs, bare.Settings.Roles, bare.logs, bare.restrictions, bare.warnings = nil, roles.Spec{}, nil, nil, nil
	bare.vars = slices.Clone(o.vars)
	for k := range bare.vars {
		bare.vars[k].start = 0
	}
	for _, v := range []**givenVector{&bare.x0, &bare.lower, &bare.upper, &bare.scale} {
		if *v != nil && (*v).Names != nil {
			*v = nil
		}
	}
	if _, err = bare.Resolve(blackbox.Description{Dim: max(n, 1)}); err != nil {
		return err
	}
	for _, v := range o.given["reg"] {
		name, _, _ := strings.Cut(strings.ReplaceAll(v.text, ",", ":"), ":")
		if inCatalog(name) && strings.ContainsAny(v.text, "=@[") {
			continue
		}
		if _, err := regularizers.Parse(regularizers.Space{N: max(n, 2)}, v.text); err != nil {
			return o.termError(err)
		}
	}
	return nil
}

func inCatalog(name string) bool {
	return slices.ContainsFunc(regularizers.Catalog(), func(e regularizers.Entry) bool {
		return strings.EqualFold(e.Name, strings.TrimSpace(name))
	})
}

// Resolve completes the settings with what the black box says of itself, over
// which the user's word prevails. Its error is a usage error.
func (o *Options) Resolve(d blackbox.Description) (run.Settings, error) {
	s := o.Settings
	n, source, err := o.size()
	if err != nil {
		return s, err
	}
	if o.dataset != nil {
		d = *o.dataset
	}
	switch own := Size(d); {
	case n == 0 && own == 0 && o.x0 == nil:
		return s, errors.New("the number of variables is unknown; give --dim N, --x0 VECTOR, or --var NAME=START for each")
	case n == 0:
		n = max(own, 1)
	case own != 0 && own != n && o.dim == 0:
		return s, fmt.Errorf("the sizes differ: the black box has %s, but %s; if it does take %d, add --dim %[3]d", phrase.Count(own, "variable"), source, n)
	case own != n:
		d = blackbox.Description{Lower: uniform(d.Lower, n), Upper: uniform(d.Upper, n)}
	}
	if n > run.MaxVariables {
		return s, fmt.Errorf("there are %d variables, but the limit is %d", n, run.MaxVariables)
	}
	if s.Names, err = o.names(n, d.Names); err != nil {
		return s, err
	}
	if o.vars != nil {
		d.X0 = slices.Repeat([]float64{math.NaN()}, n) // for those that are given by their bounds
	} else if d.X0 == nil {
		d.X0 = make([]float64, n)
	}
	for _, field := range []struct {
		dst *run.Vector
		aspect
	}{
		{&s.X0, aspect{0, d.X0, o.x0, func(v variable) float64 { return v.start }, func(_, x0 float64) float64 { return x0 }}},
		{&s.Lower, aspect{math.Inf(-1), d.Lower, o.lower, func(v variable) float64 { return v.lower }, math.Max}},
		{&s.Upper, aspect{math.Inf(1), d.Upper, o.upper, func(v variable) float64 { return v.upper }, math.Min}},
		{&s.Scale, aspect{vector: o.scale, ofVar: func(variable) float64 { return math.NaN() }}},
	} {
		if *field.dst, err = o.resolve(field.aspect, s.Names); err != nil {
			return s, err
		}
	}
	if err := o.keepDataset(&s); err != nil {
		return s, err
	}
	for i := range min(len(s.Lower), len(s.Upper)) {
		if s.Lower[i] > s.Upper[i] {
			return s, fmt.Errorf("the lower bound of %s, %g, is above its upper bound, %g; mend --lower, --upper or --var", s.Names[i], s.Lower[i], s.Upper[i])
		}
	}
	if err := cmp.Or(o.resolveLog(&s), o.resolveDiscrete(&s)); err != nil {
		return s, err
	}
	chosen := middle(&s)
	if i := slices.IndexFunc(s.X0, math.IsNaN); i >= 0 && o.vars != nil {
		return s, fmt.Errorf("%s has no start; write --var %[1]s=START, or --var %[1]s=:LOWER:UPPER for the middle of two bounds, which with --log are positive", s.Names[i])
	}
	if err := o.readTerms(&s); err != nil {
		return s, o.termError(err)
	}
	if err := s.Validate(); err != nil {
		return s, err
	}
	if err := o.startOnAllowed(&s, chosen); err != nil {
		return s, err
	}
	o.warnOfIdle(s)
	o.warnOfOneNumber(s)
	return s, cmp.Or(o.checkMisfit(s), o.checkFormats(s))
}

// Size returns the number of variables that a black box says it has, or 0.
func Size(d blackbox.Description) int {
	return cmp.Or(d.Dim, len(d.X0), len(d.Names), len(d.Lower), len(d.Upper))
}

// uniform carries a bound that is the same for all variables over to n of them.
func uniform(bound []float64, n int) []float64 {
	if len(bound) == 0 || slices.Min(bound) != slices.Max(bound) {
		return nil
	}
	return slices.Repeat(bound[:1], n)
}

// readTerms checks the terms of h, and stores the files that they name in s.
func (o *Options) readTerms(s *run.Settings) error {
	if len(s.Regs) == 0 || o.given["reg"] == nil {
		return nil
	}
	s.RegFiles = run.Tables{}
	_, err := regularizers.Parse(s.Space(func(path string, on []int) ([][]float64, error) {
		from := o.given["reg"][0]
		rows, note, err := vector.ReadRows(from.absolute(path), s.Names, on)
		from.text = "@" + path
		o.warn(from, note)
		if kept, ok := s.RegFiles[path]; ok && err == nil && !slices.EqualFunc(kept, rows, slices.Equal) {
			err = fmt.Errorf("two terms take the named values of %s in different orders; give each its own copy of the file", path)
		}
		s.RegFiles[path] = rows
		return rows, err
	}), s.Regs...)
	return err
}

// termError says where the spec that err begins with was given.
func (o *Options) termError(err error) error {
	for _, v := range o.given["reg"] {
		if !v.isFlag() {
			return fmt.Errorf("%v %w", v, err)
		}
		if strings.HasPrefix(err.Error(), v.text[:min(len(v.text), 20)]) {
			return fmt.Errorf("--reg %w", err)
		}
	}
	return err
}
