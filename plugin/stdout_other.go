//go:build !unix

package plugin

import "os"

// claimStdout returns stdout for replies alone. Until release, whatever else Go
// code prints goes to stderr.
func claimStdout() (replies *os.File, release func()) {
	replies, os.Stdout = os.Stdout, os.Stderr
	return replies, func() { os.Stdout = replies }
}
