package problem

import (
	"bytes"
	"strings"
	"testing"
)

func TestReadNamesTheFault(t *testing.T) {
	for text, want := range map[string]string{
		"":                   "no row",
		"1\n-1\n":            "no row",
		"1 1:1\nyes 1:1\n":   `line 2: the label "yes"`,
		"1 0:1":              `line 1: "0:1"`,
		"1 2:1 2:3":          `"2:3" is not INDEX:VALUE with an index from 3`,
		"1 1:0,5":            `"1:0,5"`,
		"1 1:NaN":            `"1:NaN"`,
		"1 0.5 0.7":          `"0.5"`,
		"1 99999999999999:1": "to 1000000",
	} {
		if _, err := Read(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want %q in it", text, err, want)
		}
	}
}

func TestSampleKeepsRowsWholeAndEveryColumn(t *testing.T) {
	d := mustRead(t, "2 1:1 2:0.1\r\n1 3:2\r\n\r\n1\r\n2 2:4")
	if err := d.SignLabels(); err != nil {
		t.Fatal(err)
	}
	if got, want := string(d.Sample(2).Text()), "1 1:1 2:0.1 3:0\n-1\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestThreeLabelsAreRefused(t *testing.T) {
	if mustRead(t, "1 1:1\n2 1:1\n3 1:1").SignLabels() == nil {
		t.Error("no error")
	}
}

func FuzzTextKeepsEveryDigit(f *testing.F) {
	f.Add(Generate(5, 4, 0.5, 1).Text())
	f.Add([]byte("+1 1:0.1 7:-1e-300\n\n-1\n"))
	f.Fuzz(func(t *testing.T, text []byte) {
		d, err := Read(bytes.NewReader(text))
		if err != nil {
			return
		}
		p, q := Problem{Data: d, Loss: Squares}, Problem{Data: mustRead(t, string(d.Text())), Loss: Squares}
		if p.N() != q.N() {
			t.Fatalf("%d columns became %d", p.N(), q.N())
		}
		x := somewhere(p.N())
		if before, after := p.Objective(x), q.Objective(x); before < after || before > after {
			t.Errorf("F = %v became %v", before, after)
		}
	})
}
