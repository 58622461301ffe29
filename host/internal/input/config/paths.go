package config

import (
	"errors"
	"path/filepath"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/internal/textfile"
)

// This file has the options that name files, whose folder depends on where they were given.

func (v value) absolute(path string) string { return textfile.Path(v.dir, path) }

// boxPath returns a path of v as the black box finds it, whose folder differs
// from that of v if one was given by a flag and the other in a file.
func (o *Options) boxPath(v value, path string) string {
	if v.dir == o.Settings.Box.Dir {
		return path
	}
	return v.absolute(path)
}

func (o *Options) setOut(v value) (err error) {
	o.Out, err = text(v.text)
	o.NoOut = o.Out == "none"
	if !v.isFlag() {
		o.Out = v.absolute(o.Out)
	}
	return err
}

// setLauncher takes an empty prefix for none. The prefix is run in the black
// box's folder, so a ./script that was named elsewhere needs its own folder.
func (o *Options) setLauncher(v value) error {
	prefix := strings.TrimSpace(v.text)
	if v.dir != o.Settings.Box.Dir && (strings.HasPrefix(prefix, "./") || strings.HasPrefix(prefix, "../")) {
		prefix = proc.Quote(v.dir) + "/" + prefix
	}
	o.Settings.Launcher = prefix
	return nil
}

func (o *Options) glob(v value) (string, error) {
	glob, err := text(v.text)
	return o.boxPath(v, glob), err
}

func (o *Options) template(v value) (blackbox.Template, error) {
	// The target is a relative path, so any earlier colon belongs to the source.
	colon := strings.LastIndex(v.text, ":")
	if colon <= len(filepath.VolumeName(v.text)) || colon == len(v.text)-1 {
		return blackbox.Template{}, errors.New("write SOURCE:TARGET, the deck with placeholders and the name that the program reads, such as deck.tpl:deck.in")
	}
	return blackbox.Template{Source: o.boxPath(v, v.text[:colon]), Target: v.text[colon+1:]}, nil
}

// read leaves the rule's syntax to the black box, which applies it.
func (o *Options) read(v value) (blackbox.Read, error) {
	rule, err := text(v.text)
	if path, ok := strings.CutPrefix(rule, "ins:"); ok && path != "" {
		rule = "ins:" + o.boxPath(v, path)
	}
	return blackbox.Read{Rule: rule, File: v.resultFile}, err
}
