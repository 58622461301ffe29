//go:build !unix

package plugin

// Without a tally the points travel one by one, which is as exact but slower.
func mapTally(string, bool) *tally { return nil }

func (t *tally) unmap() {}
