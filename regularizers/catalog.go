package regularizers

// Entry describes one kind of term, for help texts.
type Entry struct {
	Name    string // as it begins a spec
	Syntax  string // the spec, with placeholders for its values
	Formula string // h(x), or the set that x is kept in
	Purpose string // what it does to the solution, in plain words
	Example string // a valid spec for six variables
}

// Catalog lists the kinds of term: penalties first, then constraints.
func Catalog() []Entry {
	entries := make([]Entry, len(catalog))
	for k, row := range catalog {
		entries[k] = row.Entry
	}
	return entries
}

// A kind is a row of the catalog.
type kind struct {
	Entry
	keys []string // besides on and center; mainValue stands for NAME:VALUE
	add  func(s *Sum, a *arguments)
}

var catalog = []kind{
	{
		Entry{"l1", "l1:λ[,weights=W]", "λ Σ wᵢ|xᵢ|", "Sets variables to exactly zero.", "l1:1e-3"},
		[]string{mainValue, "weights"}, addL1,
	},
	{
		Entry{"l2", "l2:λ[,weights=W]", "(λ/2) Σ wᵢxᵢ²", "Keeps variables small.", "l2:1e-3"},
		[]string{mainValue, "weights"}, addL2,
	},
	{
		Entry{"elasticnet", "elasticnet:l1=A,l2=B", "A‖x‖₁ + (B/2)‖x‖²", "Does both.", "elasticnet:l1=1e-3,l2=1e-2"},
		[]string{"l1", "l2"}, addElasticNet,
	},
	{
		Entry{"huber", "huber:λ,delta=D", "λ Σ (xᵢ²/2 if |xᵢ| ≤ D, else D|xᵢ| − D²/2)", "Keeps variables small, but tolerates a few large ones.", "huber:0.1,delta=1"},
		[]string{mainValue, "delta"}, addHuber,
	},
	{
		Entry{"nonneg", "nonneg", "x ≥ 0", "Forbids negative values.", "nonneg,on=1-2"},
		nil, addNonneg,
	},
	{
		Entry{"box", "box:lower=L,upper=U", "L ≤ x ≤ U", "Bounds variables on one side or both.", "box:lower=0,upper=1"},
		[]string{"lower", "upper"}, addBox,
	},
}
