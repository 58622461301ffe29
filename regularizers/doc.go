// Package regularizers is a catalog of convex penalties and constraints, with
// the proximal operator of any sum of them.
//
// A term is written NAME[:VALUE][,KEY=VALUE...], as in "l1:1e-3" or
// "box:lower=0,upper=[1,2,3]". [Catalog] lists the names. Every term also takes
// on=3-10 or on=[1,4,NAME], which selects variables counted from 1, and
// center=VECTOR or center=x0, which applies the term to x − center.
//
// A vector is [1,2,3], @FILE, or one number for all variables. It has a value
// for each selected variable, in the order of on=, or else for each variable of
// the problem.
package regularizers
