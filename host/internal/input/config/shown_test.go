package config

import (
	"maps"
	"slices"
	"testing"
)

func TestEveryOptionOfARunIsShown(t *testing.T) {
	// These say where settings come from or results go. The variables are shown by --x0 and the bounds.
	unstored := []string{"var", "config", "out", "json", "quiet", "verbose"}
	values := maps.Collect(Values(Defaults()))
	for _, group := range Table() {
		for _, opt := range group.Options {
			if _, shown := values[opt.Name]; opt.In&Solve != 0 && shown == slices.Contains(unstored, opt.Name) {
				t.Errorf("--%s: shown in the report is %v", opt.Name, shown)
			}
		}
	}
}
