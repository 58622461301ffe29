// Package run carries out a run, and keeps its folder.
package run
