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
		Entry{"elasticnet", "elasticnet:l1=A,l2=B", "A‖x‖₁ + (B/2)‖x‖²", "Sets some variables to zero, and keeps the rest small.", "elasticnet:l1=1e-3,l2=1e-2"},
		[]string{"l1", "l2"}, addElasticNet,
	},
	{
		Entry{"l2norm", "l2norm:λ", "λ‖x‖₂", "Sets all variables to zero, or none.", "l2norm:0.1"},
		[]string{mainValue}, addL2Norm,
	},
	{
		Entry{"linf", "linf:λ", "λ‖x‖∞", "Levels the largest variables.", "linf:0.1"},
		[]string{mainValue}, addLInf,
	},
	{
		Entry{"huber", "huber:λ,delta=D", "λ Σ (xᵢ²/2 if |xᵢ| ≤ D, else D|xᵢ| − D²/2)", "Keeps variables small, but tolerates a few large ones.", "huber:0.1,delta=1"},
		[]string{mainValue, "delta"}, addHuber,
	},
	{
		Entry{"group", "group:λ,size=K or group:λ,groups=[1,1,2]", "λ Σ_g ‖x_g‖₂", "Sets whole groups of variables to zero.", "group:0.1,size=3"},
		[]string{mainValue, "size", "groups"}, addGroups,
	},
	{
		Entry{"tv", "tv:λ", "λ Σ |xᵢ₊₁ − xᵢ|", "Makes neighbours equal.", "tv:0.1"},
		[]string{mainValue}, addTV,
	},
	{
		Entry{"nuclear", "nuclear:λ,rows=R", "λ Σ σₖ(x), with x read row by row", "Lowers the rank of a matrix.", "nuclear:0.1,rows=2"},
		[]string{mainValue, "rows"}, addNuclear,
	},
	{
		Entry{"nonneg", "nonneg", "x ≥ 0", "Forbids negative values.", "nonneg,on=1-2"},
		nil, addNonneg,
	},
	{
		Entry{"box", "box:lower=L,upper=U", "L ≤ x ≤ U", "Bounds variables on one side or both.", "box:lower=0,upper=1"},
		[]string{"lower", "upper"}, addBox,
	},
	{
		Entry{"simplex", "simplex[:S]", "x ≥ 0 and Σ xᵢ = S (default 1)", "Makes the variables shares of a total.", "simplex:1"},
		[]string{mainValue}, addSimplex,
	},
	{
		Entry{"l1ball", "l1ball:R", "‖x‖₁ ≤ R", "Limits the sum of the sizes.", "l1ball:1"},
		[]string{mainValue}, addL1Ball,
	},
	{
		Entry{"l2ball", "l2ball:R", "‖x‖₂ ≤ R", "Limits the distance from the center.", "l2ball:1"},
		[]string{mainValue}, addL2Ball,
	},
	{
		Entry{"halfspace", "halfspace:a=A,b=B", "a·x ≤ b", "Imposes a linear inequality.", "halfspace:a=[1,2],b=1,on=1-2"},
		[]string{"a", "b"}, addHalfspace,
	},
	{
		Entry{"affine", "affine:a=A,b=B", "Ax = b, where A is one row or several", "Imposes linear equations.", "affine:a=[1,-1],b=0,on=1-2"},
		[]string{"a", "b"}, addAffine,
	},
}
