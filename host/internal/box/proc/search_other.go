//go:build unix && !linux

package proc

import "os"

func executable() (string, error) { return os.Executable() }

// newSearch returns a function that lists what is left of some families, as
// arguments for kill(2). Without /proc, it finds their process groups only.
func newSearch(leaders []int, _ string) func() []int {
	return func() []int { return liveGroups(leaders) }
}
