// Package solver minimises f + h by ZOPN.
package solver
