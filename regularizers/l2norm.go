package regularizers

// addL2Norm adds λ‖x − center‖₂, which is one group.
func addL2Norm(s *Sum, a *arguments) {
	s.addGroup(a.Site, a.number(mainValue, nonNegative))
}
