package roles

// Result is what the roles add to the result of a run.
type Result struct{}
