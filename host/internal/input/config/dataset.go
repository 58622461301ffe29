package config

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/internal/textfile"
)

// A datasetReader reads the settings of another program, from an absolute path,
// on top of base. isFlag tells whether the command line has some option, which
// will replace what the dataset says of it. The notes are shown as warnings.
type datasetReader func(path string, base run.Settings, isFlag func(option string) bool) (s run.Settings, notes []string, err error)

// datasetReaders are the readers of --config besides TOML, by the file's extension.
var datasetReaders = map[string]datasetReader{}

func readerOf(path string) datasetReader { return datasetReaders[strings.ToLower(filepath.Ext(path))] }

// readDataset puts the settings of a dataset, if flags name one, under the options.
func (o *Options) readDataset(flags Flags) (err error) {
	paths := flags.Values["config"]
	if paths == nil || readerOf(paths[0]) == nil {
		return nil
	}
	isFlag := func(option string) bool { return o.given[option] != nil }
	s := &o.Settings
	if *s, o.warnings, err = readerOf(paths[0])(textfile.Path(flags.Dir, paths[0]), *s, isFlag); err != nil {
		return err
	}
	o.dataset = &blackbox.Description{Dim: len(s.Names), Names: s.Names, X0: s.X0, Lower: s.Lower, Upper: s.Upper}
	if isFlag("plugin") || isFlag("exec") {
		s.Box = blackbox.Spec{}
	}
	if slices.ContainsFunc(objectives[1:], isFlag) {
		s.Roles.Observed, s.Roles.Priors, s.Roles.PenaltyGroups, s.Roles.Misfit = nil, nil, nil, 0
	}
	return nil
}
