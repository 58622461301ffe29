package main

import (
	"bytes"
	"cmp"
	"compress/bzip2"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
)

const maxFeatures = 1_000_000

type data struct {
	rows     []row
	features int
	positive string // the label that counts as +1
}

type row struct {
	label   string
	entries []entry
}

type entry struct {
	index int // counted from 0
	value float64
}

func load(path string) (data, error) {
	raw, err := os.ReadFile(path)
	if err != nil {
		return data{}, fmt.Errorf("--data: %w", err)
	}
	var d data
	if raw, err = decompress(raw); err == nil {
		d, err = parse(decode(raw))
	}
	if err != nil {
		return data{}, fmt.Errorf("%s: %w", path, err)
	}
	return d, nil
}

// decompress unpacks a file as the LIBSVM collection hands them out.
func decompress(raw []byte) ([]byte, error) {
	switch {
	case bytes.HasPrefix(raw, []byte("BZh")):
		return io.ReadAll(bzip2.NewReader(bytes.NewReader(raw)))
	case bytes.HasPrefix(raw, []byte("\x1f\x8b")):
		r, err := gzip.NewReader(bytes.NewReader(raw))
		if err != nil {
			return nil, err
		}
		return io.ReadAll(r)
	case bytes.HasPrefix(raw, []byte("\xfd7zXZ")), bytes.HasPrefix(raw, []byte("PK\x03\x04")):
		return nil, errors.New("this is an xz or zip archive; unpack it first")
	}
	return raw, nil
}

// decode undoes what editors do to a text: UTF-16, byte-order marks, other line
// ends, typographic minus signs and the end mark of DOS.
func decode(raw []byte) string {
	var order binary.ByteOrder
	switch {
	case len(raw) < 2:
	case raw[0] == 0xff && raw[1] == 0xfe || raw[0] != 0 && raw[1] == 0:
		order = binary.LittleEndian
	case raw[0] == 0xfe && raw[1] == 0xff || raw[0] == 0 && raw[1] != 0:
		order = binary.BigEndian
	}
	text := string(raw)
	if order != nil {
		units := make([]uint16, len(raw)/2)
		for i := range units {
			units[i] = order.Uint16(raw[2*i:])
		}
		text = string(utf16.Decode(units))
	}
	for _, r := range [][2]string{{"\uFEFF", ""}, {"\r\n", "\n"}, {"\r", "\n"}, {"\u2212", "-"}, {"\x1a", ""}} {
		text = strings.ReplaceAll(text, r[0], r[1])
	}
	return text
}

func parse(text string) (d data, err error) {
	var labels []string
	fromZero, number := false, 0
	for line := range strings.Lines(text) {
		number++
		line, _, _ = strings.Cut(line, "#")
		words := strings.Fields(line)
		if len(words) == 0 {
			continue
		}
		r, err := parseRow(words)
		if _, notNumber := strconv.ParseFloat(r.label, 64); notNumber != nil && len(words) == 1 && len(labels) == 0 && err == nil {
			err = fmt.Errorf("%.40q has no features; if it is a title, begin it with #", r.label)
		}
		if err != nil {
			return d, fmt.Errorf("line %d: %w", number, err)
		}
		if !slices.Contains(labels, r.label) {
			if labels = append(labels, r.label); len(labels) > 2 {
				return d, fmt.Errorf("line %d: %.40q is a third label, after %.40q and %.40q; there must be two classes",
					number, r.label, labels[0], labels[1])
			}
		}
		if len(r.entries) > 0 {
			fromZero = fromZero || r.entries[0].index < 0
			d.features = max(d.features, r.entries[len(r.entries)-1].index+1)
		}
		d.rows = append(d.rows, r)
	}
	// scikit-learn counts features from 0.
	if fromZero {
		d.features++
		for _, r := range d.rows {
			for k := range r.entries {
				r.entries[k].index++
			}
		}
	}
	if d.features == 0 {
		return d, errors.New("there are no examples with features; each line should be like: +1 1:0.7 3:-1")
	}
	d.positive = positive(labels)
	return d, nil
}

// positive returns the greater of two labels. A lone label is positive unless it
// is a number that is not.
func positive(labels []string) string {
	if len(labels) == 1 {
		if v, err := strconv.ParseFloat(labels[0], 64); err == nil && v <= 0 {
			return ""
		}
	}
	return slices.MaxFunc(labels, func(a, b string) int {
		u, _ := strconv.ParseFloat(a, 64)
		v, _ := strconv.ParseFloat(b, 64)
		return cmp.Or(cmp.Compare(u, v), cmp.Compare(a, b))
	})
}

func parseRow(words []string) (row, error) {
	r := row{label: words[0], entries: make([]entry, 0, len(words)-1)}
	if v, err := strconv.ParseFloat(r.label, 64); err == nil && v-v == 0 {
		r.label = strconv.FormatFloat(v+0, 'g', -1, 64) // 1, +1 and 1.0 are one label
	} else if err == nil || strings.ContainsAny(r.label, ":,;") {
		return r, fmt.Errorf("%.40q is no label; a line is a label and then INDEX:VALUE pairs, with spaces between", r.label)
	}
	for _, word := range words[1:] {
		name, text, isPair := strings.Cut(word, ":")
		if name == "qid" {
			continue
		}
		index, err := strconv.Atoi(name)
		if !isPair || err != nil || index < 0 || index > maxFeatures {
			return r, fmt.Errorf("%.40q is not INDEX:VALUE with an index up to %d; begin a comment or a title with #", word, maxFeatures)
		}
		value, err := strconv.ParseFloat(text, 64)
		if strings.Contains(text, ",") {
			return r, fmt.Errorf("%.40q has a comma; write decimals with a point, and put spaces between features", word)
		} else if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
			return r, fmt.Errorf("the value in %.40q is not a finite number", word)
		}
		r.entries = append(r.entries, entry{index - 1, value})
	}
	slices.SortFunc(r.entries, func(a, b entry) int { return a.index - b.index })
	for k := 1; k < len(r.entries); k++ {
		if r.entries[k].index == r.entries[k-1].index {
			return r, fmt.Errorf("feature %d is given twice", r.entries[k].index+1)
		}
	}
	return r, nil
}
