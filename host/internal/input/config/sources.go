package config

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/internal/textfile"
)

// Sources returns run.Settings.Sources: the config file, and the files that options name after an @.
// The start is left out, as it often is the result of a run.
func (o *Options) Sources(flags Flags) map[string]string {
	var paths []string
	for _, path := range slices.DeleteFunc(slices.Clone(flags.Values["config"]), isDataset) {
		paths = append(paths, textfile.Path(flags.Dir, path))
	}
	for option, values := range o.given {
		for _, v := range values {
			if _, rest, named := strings.Cut(v.text, "@"); named && option != "x0" {
				first, _, _ := strings.Cut(rest, ",")
				paths = append(paths, v.absolute(rest), v.absolute(first))
			}
		}
	}
	sources := map[string]string{}
	for _, path := range slices.Compact(paths) {
		if digest := run.DigestFile(path); digest != "" {
			if local, err := filepath.Rel(o.Settings.Box.Dir, path); err == nil && filepath.IsLocal(local) {
				path = local // so that it moves with the project
			}
			sources[path] = digest
		}
	}
	return sources
}
