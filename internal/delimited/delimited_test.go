package delimited

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestCells(t *testing.T) {
	for _, c := range []struct {
		line      string
		separator rune
		want      string
	}{
		{"", ',', "0:|"},
		{" \t", Blanks, ""},
		{"a, 1 ,,", ',', "0:a|3:1|6:|7:|"},
		{"  a\t\"b c\"\n1\u00a0234", Blanks, "2:a|4:b c|10:1\u00a0234|"},
		{`"a;b";'1,5'`, ';', "0:a;b|6:1,5|"},
		{`5" pipe,1,3" bolt`, ',', `0:5" pipe|8:1|10:3" bolt|`},
		{`"open,1`, ',', `0:"open|6:1|`},
		{"a§\xb5§1", '§', "0:a|3:\xb5|6:1|"},
	} {
		got := ""
		for at, text := range Cells(c.line, c.separator) {
			got += fmt.Sprintf("%d:%s|", at, text)
		}
		if got != c.want {
			t.Errorf("%q: got %q, want %q", c.line, got, c.want)
		}
	}
}

func TestWhatCSVWritesComesBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.SliceOfN(rapid.StringMatching(`([aé,;"]([ a,;"]{0,4}[a1,;"])?)?`), 1, 5).Draw(t, "cells")
		var line strings.Builder
		w := csv.NewWriter(&line)
		w.Comma = rapid.SampledFrom([]rune(",;\t")).Draw(t, "separator")
		if err := w.WriteAll([][]string{want}); err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, text := range Cells(line.String(), w.Comma) {
			got = append(got, strings.ReplaceAll(text, `""`, `"`))
		}
		if !slices.Equal(got, want) {
			t.Fatalf("%q: got %q, want %q", line.String(), got, want)
		}
	})
}
