package compose

import (
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

// A direct is the operator of a uniform term, for equal steps and no scalars.
type direct struct{ prox.Uniform }

func (d direct) Prox(p *prox.Problem) { d.UniformProx(p) }

// A lone is the operator of a uniform term that meets no other coupled term.
type lone struct {
	term    prox.Uniform
	general prox.Operator
}

func (m lone) Prox(p *prox.Problem) {
	vars := m.term.Where().Vars
	for _, i := range vars {
		if p.T[i] != p.T[vars[0]] || len(p.AbsTermsOf(i)) > 0 || number.Finite(p.Lower[i]) || number.Finite(p.Upper[i]) {
			m.general.Prox(p)
			return
		}
	}
	m.term.UniformProx(p)
}
