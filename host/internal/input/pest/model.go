package pest

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/pestio"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/internal/suggest"
	"github.com/zopn/zopn-host/internal/textfile"
)

// slashes turns a path from Windows into one for this system.
func slashes(name string) string { return filepath.Clean(strings.ReplaceAll(name, `\`, "/")) }

// locate returns the file that a dataset in dir means by name: relative to dir if
// it lies within, so that the model's private copy has its own.
func locate(dir, name string) string {
	name = slashes(name)
	if inner, err := filepath.Rel(dir, textfile.Path(dir, name)); err == nil && filepath.IsLocal(inner) {
		name = inner
	}
	return pestio.Find(dir, name)
}

// readModel names the black box, and checks its files against the control file.
func (d *dataset) readModel(dir string) error {
	inputs, outputs, err := d.fileRows()
	if err != nil {
		return err
	}
	point, _ := d.setting("dpoint", controlData, 3, 3)
	model := &blackbox.Model{
		NoPoint: point.word(1) == "nopoint", NoExponent: d.isSet("tpl_force_decimal"), ZeroFill: d.isSet("fill_tpl_zeros"),
	}
	if slices.ContainsFunc(d.parameters, func(p parameter) bool { return p.scale != 1 || p.offset != 0 }) {
		model.Scale, model.Offset = d.s.Study.Scale, d.s.Study.Offset
	}
	box := &d.s.Box
	box.Dir, box.Model, box.Outputs = dir, model, true
	targets := map[string]bool{}
	for _, r := range inputs {
		source, target, err := d.filePair(r)
		if err != nil {
			return err
		}
		if targets[target] {
			return r.errorf("another template makes %s too; give each its own input file", target)
		}
		targets[target], model.Inputs = true, append(model.Inputs, blackbox.Template{Source: source, Target: target})
	}
	if err := d.checkTemplates(); err != nil {
		return err
	}
	if err := d.readInstructions(outputs); err != nil {
		return err
	}
	if d.top != "" {
		d.notes = append(d.notes, fmt.Sprintf("%s: the model has files outside its folder, so each worker copies all of %s", d.file, d.top))
	}
	if d.isFlag("wrap") {
		return nil
	}
	return d.readCommands()
}

// fileRows returns the lines that name templates, and those that name instruction files.
func (d *dataset) fileRows() (inputs, outputs []row, err error) {
	both, n := d.sections[modelFiles], 0
	if r, counted := d.setting("ntplfle", controlData, 3, 0); counted && len(both) > 0 {
		count, err := r.number(1, "NTPLFLE")
		if err == nil && (count < 0 || count > float64(len(both))) {
			err = r.errorf("NTPLFLE is %g, but * %s has %d lines", count, modelFiles, len(both))
		}
		if err != nil {
			return nil, nil, err
		}
		n = int(count)
	} else {
		// Version 2 has no counts, so the files themselves must tell.
		for n < len(both) && d.isTemplate(both[n].words[0]) {
			n++
		}
	}
	inputs, outputs = slices.Concat(both[:n], d.sections[modelInput]), slices.Concat(both[n:], d.sections[modelOutput])
	if len(inputs) == 0 || len(outputs) == 0 {
		err = fmt.Errorf("%s: * %s must name at least one template and one instruction file", d.file, modelFiles)
	}
	return inputs, outputs, err
}

// isTemplate is true of a file that cannot be read, which is then reported as missing.
func (d *dataset) isTemplate(name string) bool {
	text, err := d.load(name)
	return err != nil || len(text) > 3 && strings.EqualFold(text[1:3], "tf")
}

// filePair reads a line that names a file of PEST's and one of the model's.
func (d *dataset) filePair(r row) (ours, models string, err error) {
	dir := d.s.Box.Dir
	if len(r.words) != 2 || slices.Contains(r.words, "") {
		return "", "", r.errorf("the line must name two files, PEST's and the model's; put a name with blanks in quotes")
	}
	// The model's file keeps its spelling, since one on the disk may be old.
	models = slashes(r.words[1])
	ours, models = locate(dir, r.words[0]), filepath.Join(locate(dir, filepath.Dir(models)), filepath.Base(models))
	if !exists(dir, ours) {
		return "", "", r.errorf("there is no file %s; names are taken from %s", r.words[0], dir)
	}
	if !filepath.IsAbs(models) {
		models, _ = filepath.Rel(dir, filepath.Join(dir, models)) // ../own/a is a
	}
	up, rest := pestio.Climb(models)
	top := filepath.Join(dir, up)
	home, _ := os.UserHomeDir()
	if !filepath.IsLocal(rest) || rest == "." || strings.Contains(rest, ":") || up != "." && (top == filepath.Dir(top) || top == home) {
		return "", "", r.errorf("%s lies outside the study's folder, of which the model gets a private copy; "+
			"put the control file and the model's files in a folder of their own, and name them by relative paths", r.words[1])
	}
	if up != "." && (d.top == "" || len(top) < len(d.top)) {
		d.top = top
	}
	return ours, models, nil
}

func (d *dataset) checkTemplates() error {
	templates, err := pestio.ReadTemplates(d.s.Box, d.s.Names)
	if err != nil {
		return err
	}
	for i, p := range d.parameters {
		if !templates.Uses(i) {
			return p.errorf("no template has a field for the parameter %s", d.s.Names[i])
		}
	}
	if !d.isFlag("x0") {
		_, err = templates.Fill(d.s.X0)
	}
	return err
}

func (d *dataset) readInstructions(rows []row) error {
	box, names := &d.s.Box, d.s.Roles.Observed.Names
	readBy := make(map[string]string, len(names))
	for _, name := range names {
		readBy[name] = ""
	}
	var separators string
	if r := d.options["additional_ins_delimiters"]; len(r.words) > 1 {
		separators = r.words[1]
	}
	for _, r := range rows {
		source, output, err := d.filePair(r)
		if err != nil {
			return err
		}
		ins, err := pestio.ReadInstructions(box.Path(source), source)
		if err != nil {
			return err
		}
		for k, name := range ins.Names {
			switch other, known := readBy[name]; {
			case !known:
				name = phrase.Clip(name, shown)
				return place{source, ins.Lines[k]}.errorf("the control file has no observation %q%s", name, suggest.Hint(name, "", names))
			case other != "":
				return place{source, ins.Lines[k]}.errorf("%s reads the observation %s too", other, name)
			}
			readBy[name] = source
		}
		box.Reads = append(box.Reads, blackbox.Read{Rule: "ins:" + source, File: output, Separators: separators})
	}
	for _, name := range names {
		if readBy[name] == "" {
			return d.observations[name].errorf("no instruction file reads the observation %s", name)
		}
	}
	return nil
}
