// Package run carries out a run, and keeps its folder.
//
// Points pass from the solver through the retries, the journal and a gate to
// the workers. A resumed run starts the solver afresh, and the journal answers
// it for as long as it asks for recorded points. A sitting is the part of a run
// that one command carries out.
package run
