package key

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

const open Order = ""

func TestDatesAsPeopleWriteThem(t *testing.T) {
	for want, cells := range map[string][]string{
		"2020-12-31T00:00:00Z": {
			"2020-12-31", "2020/12/31", "2020.12.31", "20201231", "31.12.2020", "31.12.20", "31/12/2020", "12/31/2020", "12/31/20", "31-12-2020",
			"31-Dec-2020", "31 December 2020", "Dec 31, 2020", "2020-12-31T00:00:00Z", "2020-12-30 24:00", "12/31/2020 12:00 AM", "2020-12-31T01:00+01:00",
		},
		"2020-02-01T13:05:30Z": {"1.2.2020 13:05:30", "2020-2-1 1:05:30 pm", "2020-02-01 08:05:30.000-0500", "2020-02-01 13:05:30 UTC"},
		"1979-03-01T00:00:00Z": {"1979-03", "1.3.79"},
	} {
		for _, cell := range cells {
			if c := open.Parse([]string{cell}, Date); c.Kind != Date || time.Unix(int64(c.Values[0]), 0).UTC().Format(time.RFC3339) != want {
				t.Errorf("%q: got %+v, want %s", cell, c, want)
			}
		}
	}
	for _, cell := range []string{"30.02.2020", "2020-13-01", "2020-12-32", "12.5", "2020.5", "W1", "1.2.3", "2020-12-31 25:00", "2020-12-31 10:61", "2020-12-31 10:00+x"} {
		if c := open.Parse([]string{cell}, Date); !math.IsNaN(c.Values[0]) {
			t.Errorf("%q is the date %v", cell, c.Values)
		}
	}
}

func TestOnlyAWholeColumnTellsDayFromMonth(t *testing.T) {
	const day = 24 * 3600
	for cells, days := range map[string]float64{"01/02/2020 13/02/2020": 12, "01/02/2020 02/13/2020": 42, "01/01/2020 02/02/2020": 32} {
		if c := open.Detect(strings.Fields(cells)); c.Kind != Date || c.Values[1]-c.Values[0] != days*day {
			t.Errorf("%s: got %+v", cells, c)
		}
	}
	for cells, want := range map[string]string{"01/02/2020 03/02/2020": `"01/02/2020" is ambiguous`, "13/02/2020 02/13/2020": "has the day first"} {
		if c := open.Detect(strings.Fields(cells)); c.Kind != Text || !strings.Contains(fmt.Sprint(c.Doubt), want) {
			t.Errorf("%s: got %+v", cells, c)
		}
	}
}

func TestARangeTakesInAllOfItsLastDay(t *testing.T) {
	c := open.Detect([]string{"2019-12-31 23:00", "2020-01-01", "2020-06-30 23:59", "2020-07-01", "2020-12-31 12:00", "2021-01-01"})
	for text, want := range map[string]string{
		"2020..2020": ".xxxx.", "..2020-06": "xxx...", "01.01.2020..30.06.2020": ".xx...", "2020-07..": "...xxx", "..2020-06-30 12:00": "xx....",
	} {
		r, err := c.ParseRange(text, open)
		var got string
		for _, v := range c.Values {
			got += map[bool]string{true: "x", false: "."}[r.Has(v)]
		}
		if err != nil || got != want {
			t.Errorf("%s: got %s, %v", text, got, err)
		}
	}
	for text, want := range map[string]string{"2021..2020": "comes after", "5..": "is not a date", "01/02/2020..": "ambiguous"} {
		if _, err := c.ParseRange(text, open); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestFindAgreesWithASearchOfAllRows(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		keys := Keys{{}, {Kind: Number}}
		var y []float64
		for _, k := range rapid.SliceOfNDistinct(rapid.IntRange(0, 40), 1, 20, rapid.ID).Draw(t, "rows") {
			keys[0].Cells, keys[1].Values, y = append(keys[0].Cells, fmt.Sprint("W", k%2)), append(keys[1].Values, float64(k/2)), append(y, math.Sin(float64(k)))
		}
		site, at := fmt.Sprint("W", rapid.IntRange(0, 2).Draw(t, "site")), float64(rapid.IntRange(-4, 84).Draw(t, "time"))/4
		low, high, yLow, yHigh := math.Inf(-1), math.Inf(1), math.NaN(), math.NaN()
		for i, v := range keys[1].Values {
			if keys[0].Cells[i] == site && low < v && v <= at {
				low, yLow = v, y[i]
			} else if keys[0].Cells[i] == site && at < v && v < high {
				high, yHigh = v, y[i]
			}
		}
		want := yLow
		if low != at {
			want = (yLow*(high-at) + yHigh*(at-low)) / (high - low)
		}
		got := NewIndex(keys).Find(Keys{{Cells: []string{site}}, {Kind: Number, Values: []float64{at}}}, 0).Of(y)
		if math.IsNaN(got) != math.IsNaN(want) || math.Abs(got-want) > 1e-14 {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestRoundingDoesNotPutARowBeyondTheEnd(t *testing.T) {
	x := NewIndex(Keys{{Kind: Number, Values: []float64{1e-9, 0.30000000000000004, 0.9999999}}})
	spots := x.FindAll(Keys{{Kind: Number, Values: []float64{0, 0.3, 1, 1.001}}})
	if want := "[{true 0 0 0} {true 1 1 0} {true 2 2 0} {false 0 0 0}]"; fmt.Sprint(spots) != want {
		t.Errorf("got %v", spots)
	}
}

func FuzzDetect(f *testing.F) {
	for _, cell := range []string{"2020-12-31T10:00:00.5+01:00", "1/2/20 3:04 PM", "31 Dec 2020", "7:30", "1e3", ":"} {
		f.Add(cell)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		c := open.Detect([]string{cell})
		if c.Kind != Text && cell != "" && !NewIndex(Keys{c}).Find(Keys{open.Parse(c.Cells, c.Kind)}, 0).Exact() {
			t.Errorf("%q does not match itself", cell)
		}
		_, _ = Column{Kind: Date, Cells: []string{"2020"}}.ParseRange(cell, open)
	})
}

// BenchmarkMatch shuffles both sides, and puts every row between two others.
func BenchmarkMatch(b *testing.B) {
	for _, n := range []int{10_000, 100_000, 1_000_000} {
		model, observed := Keys{{Kind: Number}}, Keys{{Kind: Number}}
		for _, k := range rand.New(rand.NewPCG(1, 1)).Perm(n) {
			model[0].Values, observed[0].Values = append(model[0].Values, float64(k)), append(observed[0].Values, float64(n-k)-1.5)
		}
		b.Run(fmt.Sprint("sort/", n), func(b *testing.B) {
			for b.Loop() {
				NewIndex(model)
			}
		})
		b.Run(fmt.Sprint("match/", n), func(b *testing.B) {
			for b.Loop() {
				NewIndex(model).FindAll(observed)
			}
		})
	}
}
