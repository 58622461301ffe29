// Package solver minimises F(x) = f(x) + h(x) by ZOPN, the zeroth-order
// proximal Newton-type method of Zekun Liu and Jinyan Fan. Only values of f are
// used, and h is a known convex function with a proximal operator.
//
// There is one loop, the paper's Algorithm 1, and one ending. Steps come from a
// line search, from a trust region for fits and designs, or from averaging for
// a random f. A run is deterministic: the same settings and
// the same values of f give the same points.
package solver
