package pestio

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func read(instructions, output string) ([]float64, error) {
	ins, err := parseInstructions("pif ~\n"+instructions, "a.ins")
	if err != nil {
		return nil, err
	}
	return ins.Read(strings.NewReader(Plain(output)))
}

var readings = []struct {
	instructions, output string
	want                 []float64
}{
	{"l2 !a! !b!\nL1 !c!", "9\n1,,2\n\t3", []float64{1, 2, 3}},
	{"l1 w !a!", "1 2 3", []float64{2}},
	{"l1 w !a!", " 1 2 3", []float64{1}},
	{"l1 W w !a!", "1\t2 3", []float64{3}},
	{"l1 w !a!", "1,2 3,4", []float64{3}},
	{"l1 !dum! !DUM! !a!", " one 2 3", []float64{3}},
	{"l1~,~~,~!a!", "1,,2", []float64{2}},
	{"~k =~ !a!\n~k =~ !b!", "K = 9\nk = 1 k = 9\nk = 2", []float64{1, 2}},
	{"~step~ ~last~ !a!", "step 1\nlast 2\nlast step 3\nstep last 4", []float64{4}},
	{"~step~\n& ~last~\n\n &  !a! !b!", "step 1\nstep last 4 5", []float64{4, 5}},
	{"l1 ~=~ !a! ~%~ !b!", "x=21.5% 3", []float64{21.5, 3}},
	{"l1 !a! ~-~ !b!", "1e-3-2e-3", []float64{1e-3, 2e-3}},
	{"l1 !a! ~-~ !b!", "1.5-2", []float64{1.5, 2}},
	{"l1 !a! ~-~ !b!", "1.5-2 - 7", []float64{1.5, 2}},
	{"l1 [a]1:9 [b]10:20", " 0.15E 04 -.25+100", []float64{1500, -0.25e100}},
	{"l1 !a! ~.~ !b!", "1.5 no. 2", []float64{1.5, 2}},
	{"l1 !dum! ~=~ !a!", "x=5", []float64{5}},
	{"l1 [a]1:3 [b]4:12 [c]13:40", "1.52.5      -3", []float64{1.5, 2.5, -3}},
	{"l1 [a]1:2 !b!", "1234", []float64{12, 34}},
	{"l1 (a)3:4 (b)7:9", "12345,  678,9", []float64{12345, 678}},
	{"l1 t3 !a!", "12345", []float64{45}},
	{"l1 !a! !b! !c!", "1.5D+02 1.5-102 1e-320", []float64{150, 1.5e-102, 1e-320}},
	{"l1 !a!\r\nl1 [b]1:9\r\n\x1a", "1\r\n2\x1a", []float64{1, 2}},
	{"l2 !a!", "1\r2\r", []float64{2}},
}

func TestInstructionsRead(t *testing.T) {
	for _, c := range readings {
		if got, err := read(c.instructions, c.output); err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%q on %q gives %v, %v; want %v", c.instructions, c.output, got, err, c.want)
		}
	}
	if got, err := read("l1 !a! !b!", "NaN -Infinity"); err != nil || !math.IsNaN(got[0]) || !math.IsNaN(got[1]) {
		t.Errorf("NaN and an infinity give %v, %v", got, err)
	}
}

func TestSeparators(t *testing.T) {
	ins, err := parseInstructions("jif @\nl1 w !A! !b!", "a.ins")
	if err != nil {
		t.Fatal(err)
	}
	ins.Separators = ",;"
	if got, err := ins.Read(strings.NewReader("1,2;3 4")); err != nil || !slices.Equal(got, []float64{2, 3}) || !slices.Equal(ins.Names, []string{"a", "b"}) {
		t.Errorf("%v are %v, %v", ins.Names, got, err)
	}
}

func TestInstructionsFail(t *testing.T) {
	for _, c := range []struct{ instructions, output, want string }{
		{"l1\nl1 w !a!", "\nh dry", `!a!: "dry" is not a number; line 3 of a.ins: "l1 w !a!" | line 2 of the output: "h dry"`},
		{"l2 ~z~ !a!", "\ny 1\n\nz 2", "lacks this marker"},
		{"~a~ w ~z~ !a!", "a y 1\na z 2", "lacks this marker"},
		{"l1\n~z~ !a!", "z 1\ny 2", "no line from here on"},
		{"l3 !a!", "1\n2\n", "ends after 2 lines"},
		{"l1 w", "1  ", "no further word"},
		{"l1 !a! !b!", "1,", "no further word"},
		{"l1 !a! !b!", "******** 3", "not a number"},
		{"l1 !a!", "1.250-10", "not a number"},
		{"l1 [a]1:5", "1 2 3", "not a number"},
		{"l1 [a]5:9", "1", "columns are empty"},
		{"l1 (a)2:3", "1  4", "columns are empty"},
		{"l1 !a! t1", "123", "only go forward"},
		{"l1 " + strings.Repeat("w ", 99) + "!a!", strings.Repeat("1 ", 99) + "bad", `1 1 bad"`},

		{"!a!", "", "a.ins: line 2: \"!a!\": a line must begin"},
		{"& l1", "", "none comes before"},
		{"l0", "", "no instruction"},
		{"l1 x", "", "no instruction"},
		{"l1 ~open", "", "between two ~"},
		{"l1 !a w !b!", "", "!name!"},
		{"l1 [a]9:3", "", "[a]21:30"},
		{"l1 (a)", "", "(a)21:30"},
		{"l1 !a!\nl1 !A!", "", "line 3: \"!A!\": line 2 reads"},
	} {
		if got, err := read(c.instructions, c.output); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q on %q gives %v, %v; want %q", c.instructions, c.output, got, err, c.want)
		}
	}
	for _, text := range []string{"", "pif", "pif !", "pif a", "pif ~~", "ptf ~"} {
		if _, err := parseInstructions(text, "a.ins"); err == nil || !strings.Contains(err.Error(), "a.ins: line 1") {
			t.Errorf("%q gives %v", text, err)
		}
	}
}

func FuzzInstructions(f *testing.F) {
	for _, c := range readings {
		f.Add("pif ~\n"+c.instructions, c.output)
	}
	f.Fuzz(func(t *testing.T, text, output string) {
		ins, err := parseInstructions(text, "a.ins")
		if err != nil {
			return
		}
		if values, err := ins.Read(strings.NewReader(output)); err == nil && len(values) != len(ins.Names) {
			t.Errorf("%d values for %d names", len(values), len(ins.Names))
		}
	})
}
