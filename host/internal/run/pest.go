package run

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/pestio"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/names"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/textfile"
)

// datasetFiles returns the names of the files that a run of a dataset writes, by their extensions.
func (f *Folder) datasetFiles() map[string]string {
	s := f.Settings
	if s.Dataset == "" {
		return nil
	}
	name := filepath.Base(s.Dataset) // The settings of a folder from elsewhere must not lead out of it.
	files := map[string]string{"par": name + ".par", "rei": name + ".rei"}
	if s.Study == nil {
		return files // an older release began the run
	}
	files["pst"], files["jcb"] = name+".pst", name+".jcb"
	// In the dataset's own folder, wherever that has moved since, those names are the user's.
	own, _ := os.Stat(f.dir)
	if users, _ := os.Stat(filepath.Dir(s.Box.Path(s.Study.File))); os.SameFile(own, users) || textfile.Exists(f.path(name+".final.pst")) {
		files["pst"], files["jcb"] = name+".final.pst", name+".final.jcb"
	}
	return files
}

// addDatasetFiles adds what PEST would have written of a result.
func (f *Folder) addDatasetFiles(files map[string][]byte, r Result, rows []roles.Residual) {
	s, name := f.Settings, f.datasetFiles()
	if name == nil {
		return
	}
	rows = nearerLimits(rows)
	files[name["par"]], files[name["rei"]] = parFile(s, r.X), reiFile(rows, r.Iterations)
	if s.Study == nil {
		return
	}
	files[name["pst"]] = pstFile(s, r, rows)
	if jcb := jcbFile(s, r, rows); jcb != nil {
		files[name["jcb"]] = jcb
	} else {
		os.Remove(f.path(name["jcb"])) // one of an earlier result must not pass for this one's
	}
}

// jcbFile returns PEST's CASE.jcb, or nil if the run has no slopes for some adjustable parameter.
func jcbFile(s Settings, r Result, rows []roles.Residual) []byte {
	if r.Analysis == nil || r.Analysis.Jacobian == nil {
		return nil
	}
	// The slopes are in the order of the instruction files, and the rows in that of the control file.
	outputs, rowNames := slices.Clone(r.Roles.OutputNames), make([]string, len(rows))
	for _, p := range s.Roles.Priors {
		outputs = append(outputs, p.Name)
	}
	for k, row := range rows {
		rowNames[k] = row.Name
	}
	order, err := names.FindAll(rowNames, outputs, "output")
	if err != nil {
		return nil
	}
	var parameters []string
	var columns [][]float64
	for i, transform := range transforms(s) {
		if !adjusts(transform) {
			continue
		}
		column := slices.Clone(r.Analysis.Jacobian[i])
		if len(column) < len(outputs) {
			return nil
		}
		for k, slope := range column {
			if !number.Finite(slope) { // of an output that has no value, and no weight
				column[k] = 0
			} else if transform == "log" {
				column[k] *= r.X[i] * math.Ln10
			}
		}
		parameters, columns = append(parameters, s.Names[i]), append(columns, column)
	}
	return pestio.Jacobian(rowNames, parameters, func(k, j int) float64 { return columns[j][order[k]] })
}

// nearerLimits leaves one row for an observation that has a range, as PEST's files need.
func nearerLimits(rows []roles.Residual) (single []roles.Residual) {
	distance := func(r roles.Residual) float64 { return math.Abs(r.Simulated - r.Observed) }
	for _, r := range rows {
		if last := len(single) - 1; last < 0 || single[last].Name != r.Name {
			single = append(single, r)
		} else if distance(r) < distance(single[last]) {
			single[last] = r
		}
	}
	return single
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
