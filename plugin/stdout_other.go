//go:build !unix

package plugin

import "os"

// claimStdout returns stdout for replies alone. Whatever else Go code prints
// from now on goes to stderr.
func claimStdout() *os.File {
	stdout := os.Stdout
	os.Stdout = os.Stderr
	return stdout
}
