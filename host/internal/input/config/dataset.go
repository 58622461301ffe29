package config

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/input/pest"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/internal/textfile"
)

// isDataset tells a PEST control file from TOML.
func isDataset(path string) bool { return strings.EqualFold(filepath.Ext(path), ".pst") }

// readDataset puts the settings of a dataset, if flags name one, under the options.
func (o *Options) readDataset(flags Flags) (err error) {
	paths := flags.Values["config"]
	if paths == nil || !isDataset(paths[0]) {
		return nil
	}
	isFlag := func(option string) bool { return o.given[option] != nil }
	s := &o.Settings
	if *s, o.warnings, err = pest.Read(textfile.Path(flags.Dir, paths[0]), *s, isFlag); err != nil {
		return err
	}
	o.dataset = &blackbox.Description{Dim: len(s.Names), Names: s.Names, X0: s.X0, Lower: s.Lower, Upper: s.Upper}
	if isFlag("log") && s.Roles.Priors != nil {
		return fmt.Errorf("%v: the dataset's priors depend on which parameters are log-transformed; change that in %s", o.given["log"][0], paths[0])
	}
	if isFlag("plugin") || isFlag("exec") {
		s.Box = blackbox.Spec{}
	}
	if slices.ContainsFunc(objectives[1:], isFlag) {
		s.Roles.Observed, s.Roles.Priors, s.Roles.PenaltyGroups, s.Roles.Forecasts, s.Roles.Misfit = nil, nil, nil, nil, 0
	}
	return nil
}

// keepDataset holds to what a dataset's files depend on, whatever starts and
// bounds the flags give: its variables, and which of them are fixed or tied.
func (o *Options) keepDataset(s *run.Settings) error {
	d := o.dataset
	if d == nil {
		return nil
	}
	if !slices.Equal(s.Names, d.Names) {
		return errors.New("the dataset names the variables, so --var and --dim cannot give others; for other starts or bounds, use --x0, --lower and --upper")
	}
	for i := range d.Names {
		if d.Lower[i] == d.Upper[i] && o.vars == nil {
			s.Lower[i], s.Upper[i] = s.X0[i], s.X0[i]
		}
	}
	for _, tie := range s.Ties {
		s.Lower[tie.Child], s.Upper[tie.Child] = math.Inf(-1), math.Inf(1)
	}
	return nil
}

// Trial reports whether the limit on evaluations is a dataset's, which asks only
// for one run or one Jacobian.
func (o *Options) Trial() bool {
	return o.dataset != nil && (o.Settings.MaxEvals > 0 || o.Settings.SlopesOnly) && o.given["max-evals"] == nil
}
