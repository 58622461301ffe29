package vector

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/zopn/zopn-host/host/internal/run/roles"
)

func TestTablesAsPeopleSaveThem(t *testing.T) {
	const want = "[a b:1] [1.5 -2] map[lower:[0 NaN] upper:[10 NaN]] []"
	for _, text := range []string{
		"name,start,lower,upper\na,1.5,0,10\nb:1,-2,,",
		"name,start,lower,upper\na,1.5,0,10\nb:1,-2",
		"upper\tvalue\tlower\tname\n10\t1,5\t0\ta\n\t−2\t\tb:1",
		"Pump, run 3\n\nParameter;Initial value (mm);Lower bound;Upper bound [mm]\r\na;1,5;0;10\r\n;;;\r\nb:1;-2;;\r\n",
		"Bounds\nName,Start,Min,Max\n,mm,mm,mm\na,1.5,0,10\nb:1,-2,,",
		"name,start,,\nname,start,lower,upper\na,1.5,0,10\nb:1,-2,,",
		"# name,start,lower,upper\na,1.5,0,10\n# c,1,1,1\nb:1,-2,,",
		",name,start,lower,upper\n0,a,1.5,0,10\n1,b:1,-2,,",
		`"","start","lower","upper"` + "\n\"a\",1.5,0,10\n\"b:1\",-2,,",
		"name,note,start,lower,upper\na,\"see #3; 4, 5\",1.5,0,10\nb:1,,-2,,",
		"name,start,lower,upper,note\na,1.5,0,10,thick, but not too thick\nb:1,-2,,,2019",
		"name,start,lower,upper\na,1.5,0,10,a note\nb:1,-2,,",
	} {
		v, err := parseText(text)
		if got := fmt.Sprint(v.Names, v.Values, v.Beside, v.Notes); err != nil || got != want {
			t.Errorf("%q: got %s, %v", text, got, err)
		}
	}
}

func TestNamesBesideTheValues(t *testing.T) {
	for _, text := range []string{
		"value,name\n1.5,a\n-2,hk:zone:0", "value name\n1.5 a\n-2 hk:zone:0", "1.5,a\n-2,hk:zone:0",
		"name,value,notes\na,1.5,first\nhk:zone:0,-2,", "a,1.5,first\nhk:zone:0,-2,second", "Größe;Wert;Notiz\na;1,5;x\nhk:zone:0;-2;y",
		"a = 1.5\nhk:zone:0 = -2", "a:1.5\nhk:zone:0: -2", "a,1.5\nhk:zone:0,-2", "a 1.5\nhk:zone:0 -2", "\"a\",1.5\n\"hk:zone:0\",-2",
		"a,hk:zone:0\n1.5,-2", "a,hk:zone:0,Comment\n1.5,-2,checked", "Start values\na 1.5\nhk:zone:0 -2", "# name value\na 1.5\nhk:zone:0 -2",
	} {
		if v, err := parseText(text); err != nil || fmt.Sprint(v.Names, v.Values) != "[a hk:zone:0] [1.5 -2]" {
			t.Errorf("%q: got %v %v, %v", text, v.Names, v.Values, err)
		}
	}
}

func TestEachFlagTakesItsColumn(t *testing.T) {
	const full = "name,start,lower,upper,error\na,1,0,,0.1\nb,2,,5,0.1"
	for _, c := range []struct {
		text   string
		column Column
		want   string
	}{
		{full, Value, `[1 2] [the numbers under "lower", "upper", "error" are not used, only those under "start"]`},
		{full, Lower, "[0 -Inf]"},
		{full, Upper, "[+Inf 5]"},
		{"name,value,note\na,1,x\nb,2,y", Upper, "[1 2] []"},
		{"time,value\n0.5,7\n1.5,8", Value, `[7 8] [the numbers under "time"`},
		{"name,value,sigma (%)\na,7,5", Value, `[7] [the numbers under "sigma (%)"`},
		{"name,value\nmm,mm\na,1\nb,2", Value, "[1 2] [the values do not fit their header, so all above line 3"},
		{"start,weight\n1,2", Value, "[1 2] []"},
		{"name,value,weight\na,1,2\nb,3,4", Sigma, "[] []"},
	} {
		src, _ := newSource(c.text)
		v, err := src.vector([]Column{c.column})
		if got := fmt.Sprint(v.Values, v.Notes); !strings.HasPrefix(got, c.want) {
			t.Errorf("%q for %s: got %s, %v", c.text, c.column, got, err)
		}
	}
}

func TestNoValueIsSkippedOrShifted(t *testing.T) {
	for text, want := range map[string]string{
		"1.5\n\"\"\n3.5":    "line 2: a value is missing",
		"x\n\"\"\n1.5\n3.5": "line 2: a value is missing",
		"1.5\n3.5\n\"\"":    "line 3: a value is missing",
		"1,5;\n;\n3,5;":     "line 2: a value is missing",
		"1.5\n####\n3.5":    `line 2: "####" is a cell that was too narrow`,
		"####\n####\n3.5":   "too narrow",
		"1.5\n\"####\"":     "line 2",
		"1.5,####,3.5":      `line 1: "####" is not a number`,
		"1.5 #### 3.5":      `line 1: "####" is not a number`,
		"1.5 2.5 ####":      `line 1: "####" is not a number`,
		"a,b\n####,3.5":     `line 2: "####" is not a number`,

		"value,name\n1,a\n####,b\n3,c":                 `line 3: "####" is not a number`,
		"name,value,sigma\na,,1\nb,2,1":                `line 2: a value is missing under "value"`,
		"name,value,sigma\na,1,1\nb,2":                 `line 3: a value is missing under "sigma"`,
		"name,value,sigma\na,none,\nb,2,1":             `line 2: "none" is not a number`,
		"name,value\n,1\nb,2":                          "line 2: the name is missing",
		"name,value\n\"a\nb\",1\nc,2":                  "line 2: this row has 1 cell",
		"name,value,sigma\na,1,5,0,1":                  "line 2: this row has 5 cells",
		"name,value,note\na,1,5,thick":                 "line 2: this row has 4 cells",
		"name value note\nwell 1 2.5 dry\nb 1 wet":     "line 2: this row has 4 cells",
		"name start lower upper\na 1 5":                "line 2: this row has 3 cells",
		"name\t\tstart\tlower\nthickness\t1\t0":        "line 2: this row has",
		"name,start,note,lower,upper\na,1,run #3,0,10": "line 2: this row has 3 cells",
		"a,1,2\n# name,value,sigma\nb,3,4":             "needs a header",
		"value,note\n,dry\n2,wet\n3,wet":               "line 2: a value is missing",
		"name,start,value\na,1,2":                      `line 1: the columns "start" and "value" mean the same`,
		"name;value;sigma\na;1.234;0,5":                "decimal comma",
		"a,1,0.1\nb,2,0.1":                             "needs a header",
		"1 k\n2 M":                                     `"k" is not a number`,
	} {
		if v, err := parseText(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, %v; want an error with %q", text, v.Values, err, want)
		}
	}
}

func TestNamesAreUsedOrTheUserIsTold(t *testing.T) {
	const byName, inOrder, told = "[2 1] false", "[1 2] false", "[1 2] true"
	for text, want := range map[string]string{
		"depth (mm),width (mm)\n1,2":        byName,
		"Depth[mm];Width/mm\n1;2":           byName,
		"depth_mm,width_mm\n1,2":            byName,
		"# depth,width\n1,2":                byName,
		"# depth width\n1 2":                byName,
		"1 # depth in mm\n2 # width":        byName,
		"depth (mm),1\nwidth (mm),2":        byName,
		"1,2":                               inOrder,
		"# From the last report\n1,2":       inOrder,
		"####\n# banner\n####\n1\n2":        inOrder,
		"# First width, then depth.\n1\n2":  inOrder,
		"d,w\n1,2":                          told,
		"# d,w\n1,2":                        told,
		"name,value\np,1\nq,2":              told,
		"depth,width\nmm,mm\n1,2":           told,
		"depth (mm) width (mm)\n1 2":        told,
		"depth, width\n1\n2":                told,
		"# Order: depth, width, at 20\n1,2": told,
		"depth\n1":                          "[1 1] true",
	} {
		v, err := parseText(text)
		if err != nil {
			t.Errorf("%q: %v", text, err)
			continue
		}
		values, note, err := v.For([]string{"width", "depth"}, "variable")
		if got := fmt.Sprint(values, note != ""); err != nil || got != want {
			t.Errorf("%q: got %v, %q, %v; want %s", text, values, note, err, want)
		}
	}
}

func TestAnyTableSurvivesAnyLayout(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := rapid.IntRange(1, 5).Draw(t, "rows")
		numbers := rapid.SliceOfN(rapid.Float64(), m, m)
		values, sigmas := numbers.Draw(t, "values"), numbers.Draw(t, "sigmas")
		order := rapid.Permutation([]string{"name", "value", "sigma", "note"}).Draw(t, "columns")
		sep := rapid.SampledFrom([]string{",", ", ", " ", "\t", ";"}).Draw(t, "separator")
		format := func(v float64) string {
			s := strconv.FormatFloat(v, 'g', -1, 64)
			if sep == ";" {
				return strings.Replace(s, ".", ",", 1)
			}
			return s
		}
		text := rapid.SampledFrom([]string{"", "Heads, 2024\n\n", "# "}).Draw(t, "title") + strings.Join(order, sep)
		for i := range m {
			cells := map[string]string{"name": fmt.Sprint("x", i+1), "value": format(values[i]), "sigma": format(sigmas[i]), "note": `"dry, #2; 5"`}
			row := make([]string, len(order))
			for j, column := range order {
				row[j] = cells[column]
			}
			text += "\r\n" + strings.Join(row, sep)
		}
		v, err := parseText(text)
		if err != nil || !slices.Equal(v.Values, values) || !slices.Equal(v.Beside[Sigma], sigmas) || !slices.Equal(v.Names, DefaultNames(m)) {
			t.Fatalf("%q: got %+v, %v", text, v, err)
		}
	})
}

func BenchmarkMillionObservations(b *testing.B) {
	text := "name,value,sigma\n" + strings.Repeat("well_0123,0.1234567890123456,0.25\n", maxLen)
	for b.Loop() {
		if _, err := parseText(text); err != nil {
			b.Fatal(err)
		}
	}
}

func TestNamesNeedNotComeFirst(t *testing.T) {
	for text, want := range map[string]string{
		",well,value\n0,b,1\n1,a,2": "[b a] [1 2]", "value,well\n1,b\n2,a": "[b a] [1 2]", "value,unit\n1,m\n2,s": "[] [1 2]",
	} {
		if v, err := parseText(text); err != nil || fmt.Sprint(v.Names, v.Values) != want {
			t.Errorf("%q: got %v %v, %v", text, v.Names, v.Values, err)
		}
	}
}

func FuzzObservations(f *testing.F) {
	for _, text := range []string{"date;Q\n#;m³/s\n01.01.1979;1,5\n", "t a (m)\n2020-01-01 10:00 <1\n#1 2", "Q\n1\n\n\"\"\nNA", "a,1\n%b,2", "1,NA,3"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		src, err := newSource(text)
		if err != nil {
			return
		}
		if data, err := src.observations("f", roles.Spec{}, nil); err == nil && data.Table != nil {
			for _, c := range data.Table.Columns {
				if len(c.Cells) != len(data.Table.Lines) || len(c.Cells) == 0 {
					t.Errorf("%q has %d cells in %d rows", c.Heading, len(c.Cells), len(data.Table.Lines))
				}
			}
		}
	})
}
