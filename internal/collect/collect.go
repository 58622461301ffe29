// Package collect has what the standard package slices lacks.
package collect

// Map returns what convert makes of each item, and nil if there are none.
func Map[T, U any](items []T, convert func(T) U) (converted []U) {
	for _, item := range items {
		converted = append(converted, convert(item))
	}
	return converted
}
