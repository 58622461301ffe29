//go:build !linux

package jsonl

import "io"

// Other systems do not show a writer what is in its pipe, so a request counts as
// read once it is written.

func backlog(io.Writer) int { return 0 }

func takeBack(io.Writer, int) []byte { return nil }
