// Package run carries out a run, and keeps its folder.
//
// Points pass from the solver through the roles, the retries, the journal, a
// gate and the keeper of the outputs' shape to the workers.
//
// An invocation is the part of a run that one command carries out, and a leg is one
// run of the solver, from one start. An invocation takes up the last leg from its
// saved state, and the journal answers the calls since then. If it cannot
// retrace that leg, it begins another at the best point. What is left to do
// follows from the journal alone, so a finished run needs no solver.
package run
