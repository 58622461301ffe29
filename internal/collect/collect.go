// Package collect has what the standard package slices lacks.
package collect

// Map returns what convert makes of each item, and nil if there are none.
func Map[T, U any](items []T, convert func(T) U) (converted []U) {
	for _, item := range items {
		converted = append(converted, convert(item))
	}
	return converted
}

// Order turns a test of whether a comes before b into the comparison that sorting takes.
func Order[T any](before func(a, b T) bool) func(a, b T) int {
	return func(a, b T) int {
		switch {
		case before(a, b):
			return -1
		case before(b, a):
			return 1
		}
		return 0
	}
}
