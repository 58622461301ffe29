package run

import (
	"bytes"
	"fmt"
	"path/filepath"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/run/roles"
)

// datasetFiles returns the names of CASE.par and CASE.rei, or "" without a dataset.
func (s Settings) datasetFiles() (par, rei string) {
	if s.Dataset == "" {
		return "", ""
	}
	name := filepath.Base(s.Dataset) // The settings of a folder from elsewhere must not lead out of it.
	return name + ".par", name + ".rei"
}

// parFile returns PEST's CASE.par: each parameter's value, scale and offset.
func parFile(s Settings, x []float64) []byte {
	model := s.Box.Model
	if model == nil {
		model = &blackbox.Model{}
	}
	out := bytes.NewBufferString("single point\n")
	for i, name := range s.Names {
		scale, offset := model.Scaling(i)
		fmt.Fprintf(out, "%-20s %24.16E %24.16E %24.16E\n", name, x[i], scale, offset)
	}
	return out.Bytes()
}

// reiFile returns PEST's CASE.rei: the observations and then the priors. Its readers
// take the first line with "name" in it for the header.
func reiFile(rows []roles.Residual, iterations int) []byte {
	var out bytes.Buffer
	fmt.Fprintf(&out, " MODEL OUTPUTS AT END OF OPTIMISATION ITERATION NO. %d:-\n\n\n", iterations)
	fmt.Fprintf(&out, " %-20s %-12s %-20s %-20s %-20s %s\n", "Name", "Group", "Measured", "Modelled", "Residual", "Weight")
	for _, r := range rows {
		fmt.Fprintf(&out, " %-20s %-12s %-#20.12g %-#20.12g %-#20.12g %#.12g\n", r.Name, r.Group, r.Observed, r.Simulated, r.Observed-r.Simulated, r.Weight)
	}
	return out.Bytes()
}
