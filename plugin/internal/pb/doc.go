// Package pb is the code generated from objective.proto. To regenerate it, run
//
//	go generate ./plugin/...
//
// The generator is a module of its own, which keeps its tools out of go.mod.
package pb

//go:generate go run -C gen .
