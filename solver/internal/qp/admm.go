package qp

func solveCoupled(p Problem, warm Solution) Solution { return Solution{} }
