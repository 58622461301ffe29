package config

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/child"
	"github.com/zopn/zopn-host/host/internal/box/readout"
	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/collect"
	"github.com/zopn/zopn-host/plugin"
	"github.com/zopn/zopn-host/solver"
)

// printing is a black box that always prints one table, or replies with these outputs.
type printing struct {
	spec blackbox.Spec
	text string
}

func (p printing) Evaluate(_ context.Context, _ solver.Batch, emit blackbox.Emit) error {
	if len(p.spec.Reads) == 0 {
		reply, _ := plugin.ParseOutputs([]byte(`{"outputs":`+p.text+`}`), 0)
		return emit(0, new(child.Child).Results(nil, reply, 0))
	}
	rules, err := readout.New(p.spec, false, false)
	if err != nil {
		return err
	}
	pass := rules.Begin(nil)
	for line := range strings.Lines(p.text) {
		_, _ = pass.Write([]byte(line))
	}
	return emit(0, []blackbox.Result{pass.End(nil).Result})
}

// matched returns the result at a point where the model gives this, and the warnings.
func matched(t testing.TB, flags, model string, files ...string) (r *roles.Result, rows []roles.Residual, warnings string, err error) {
	s, warnings, err := withFiles(t, "wrap=model dim=1 observed=@1 "+flags, files...)
	if err != nil {
		return nil, nil, "", err
	}
	var b *roles.Binding
	keeper := shape.Keep(printing{s.Box, model}, s.Box, nil)
	keeper.OnFix = func(outputs *shape.Shape) (err error) {
		if b, err = roles.Bind(s.Roles, outputs, s.Names, nil); err == nil {
			b.Hold(keeper)
		}
		return err
	}
	point, err := blackbox.EvaluateOne(context.Background(), keeper, s.X0)
	if err != nil {
		return nil, nil, "", err
	} else if point.Failure != nil {
		return nil, nil, "", point.Failure
	}
	if b, err = roles.Bind(s.Roles, keeper.Shape(), s.Names, nil); err != nil { // as a resume does
		t.Fatal(err)
	}
	for _, note := range b.Notes {
		if note.Warning {
			warnings += note.Text
		}
	}
	r = b.Result(solver.Result{X: s.X0, Outputs: keeper.Shape().Vector(point)})
	return r, r.Residuals, warnings, nil
}

const (
	level = "read=column:level "
	timed = "time level\n0 10\n1 11\n2 12\n3 13\n"
	dated = "date,rain,level\n2020-01-30,0,10\n2020-01-31,2,11\n2020-02-01,0,12\n2020-02-02,1,13\n"
	wells = "well level\nW1 10\n101 11\nW#3 12\n"
	long  = "site,time,level\nA,0,10\nA,2,12\nB,0,20\nB,4,24\n"
	lists = `{"t": [0, 1, 2], "a": [10, 11, 12], "b": [20, 21, 22], "peak": 5}`
)

// In each case the fitted observations are written as observed:simulated, with any relation and σ.
func TestRowsFindTheirOutputs(t *testing.T) {
	for _, c := range []struct{ flags, model, file, want, warning string }{
		{level, timed, "time,value\n3,4\n2,3\n1,2\n0,1", "4:13 3:12 2:11 1:10", ""},
		{level, timed, "TIME;Level [m]\n2,5;1,5\n0;2\n0;3", "1.5:12.5 2:10 3:10", ""},
		{level, timed, "Run 7\n\ntime (h) level (m)\n1 2\n3 4", "2:11 4:13", ""},
		{level, timed, "# time level\n1 2\n#2 9\n3 4", "2:11 4:13", ""},
		{level, timed, "Station,4711\ntime,level\nh,m\n1,2\ntime,level\n3,4", "2:11 4:13", ""},
		{level, timed, "time,level\n1.5,2", "2:11.5", ""},
		{level, timed, ",time,level\n0,1,2\n1,3,4", "2:11 4:13", ""},
		{"read=column:2", timed, "time,value\n3,4\n1,2", "4:13 2:11", ""},
		{"read=column:2 key=time=1", "0 10\n1 11\n2 12", "time,value\n2,4\n1,2", "4:12 2:11", ""},
		{level + "read=column:time", timed, "time,level\n3,4\n1,2", "4:13 2:11", ""},
		{level, "time[h];level[m]\n0;10\n0,5;11\n1;12", "time,level\n0.25,1\n1,2", "1:10.5 2:12", ""},
		{level, "time (h) level (m)\n0 10\n1 11\n2 12", "time (s),level\n1,1\n2,2", "1:11 2:12", "whatever the units"},
		{level, "time level\n0 10\n1 11\n1 21\n2 22", "time,level\n0.5,1\n1.5,2", "1:10.5 2:21.5", "more than one row"},
		{level, "time level\n0 10\n1 11\n0 20\n1 21", "time,level\n0,1\n1,2\n0,3\n1,4", "1:10 2:11 3:20 4:21", ""},

		{level, timed, "time,value\n0,1\n60,2\n120,3\n180,4", "1:10 2:11 3:12 4:13", "add --key time"},
		{level, timed, "time,value\n0,1\n0.5,2\n1,3\n1.5,4", "1:10 2:11 3:12 4:13", "add --key time"},
		{level + "key=time", timed, "time,value\n0,1\n0.5,2\n1,3\n1.5,4", "1:10 2:10.5 3:11 4:11.5", ""},
		{level, timed, "time,value\n1.5,4\n1,3\n0.5,2\n0,1", "4:11.5 3:11 2:10.5 1:10", ""},
		{level + "key=none", timed, "time,value\n3,4\n2,3\n1,2\n0,1", "4:10 3:11 2:12 1:13", ""},
		{level, timed, "hour,value\n3,4\n2,3\n1,2\n0,1", "4:10 3:11 2:12 1:13", "runs backwards"},
		{level + "key=hour=time observed-column=h", timed, "hour,h\n3,4\n1,2", "4:13 2:11", ""},

		{level, dated, "Date;rain;Level\n#;mm;m\n02.02.2020;1;4\n30.01.2020;0;1", "4:13 1:10", ""},
		{level, dated, "date level\n2020-01-30 12:00 1\n2020-01-31 18:00 2", "1:10.5 2:11.75", ""},
		{level, dated, "date,level\n1/30/20,1\n2/1/20,3", "1:10 3:12", ""},
		{level, "date level\n30.01.2020 10\n31.01.2020 11\n01.02.2020 12", "date,level\n2020-02-01,3\n2020-01-30,1", "3:12 1:10", ""},
		{level, "date level\n2020-01-30 06:00 10\n2020-01-30 08:00 12\n2020-01-30 09:00 13", "date,level\n2020-01-30T07:00,1\n2020-01-30T09:00,2", "1:11 2:13", ""},
		{level, "date level\n01/02/2020 10\n01/03/2020 11\n01/04/2020 12", "date,level\n01/04/2020,1\n01/02/2020,2", "1:12 2:10", "ambiguous"},
		{level + "period=2020-01-31.. validate=2020-02-02..", dated, "date,level\n2019-01-01,0\n2020-01-30,1\n2020-01-31,2\n2020-02-02,4", "2:11", ""},

		{level + "date-order=mdy", dated, "date,level\n2/1/2020,3\n2/2/2020,4", "3:12 4:13", ""},
		{level + "date-order=dmy period=..1/2/2020", dated, "date,level\n1/2/2020,3\n2/2/2020,4", "3:12", ""},
		{level + "date-order=mdy", "date level\n01/02/2020 10\n01/04/2020 12", "date,level\n2020-01-03,1", "1:11", ""},
		{level + "date-order=mdy", dated, "date,level\n1/2/2020,3\n31/1/2020,4", "3:12 4:11", "cannot be mdy"},

		{level, wells, "well,level\nW#3,3\n101,2\n#old,9\nW1,1", "3:12 2:11 1:10", ""},
		{level, wells, "value,well\n3,W#3\n1,W1", "3:12 1:10", ""},
		{level, wells, ",well,value\n0,y3,30\n1,y1,10", "30:12 10:10", ""},
		{level, wells, "value,well\n30,y3\n10,y1", "30:12 10:10", ""},
		{level, "site,level\nSu\u0308d,10\nOst,11", "site,level\nS\xfcd,1", "1:10", ""},
		{level, timed, "time,level,group\n1,1,wet\n2,2,Wet", "1:11 2:12", "two groups"},
		{level, "time,level\n0,10\n,99\n2,12\n3,13", "time,level\n1,1", "1:11", "passed over"},
		{level, long, "time,site,level\n1,B,1\n1,A,2", "1:21 2:11", ""},
		{"", `{"#1": 1, "%loss": 2, "c": 3}`, "name,value\n%loss,20\n#1,10", "20:2 10:1", ""},
		{"", `{"#1": 1, "%loss": 2, "c": 3}`, "c,30\n%loss,20\n# d,1\n#1,10", "30:3 20:2 10:1", ""},

		{"", `{"time": 1, "weight": 2}`, "weight,time,note\n20,10,checked", "20:2 10:1", ""},
		{"", `{"a": 1, "b": 2}`, "b;a\n2,5;10", "2.5:2 10:1", ""},
		{"", `{"a": 1, "b": 2}`, "Observed values\nb 20\na 10", "20:2 10:1", ""},
		{"", `{"t": [0, 2, 3], "t_air": [10, 12, 9], "rain": [0, 5, 1], "h": [20, 22, 9]}`, "t,t_air,rain,h\n2,1,5,2", "1:12 2:22", `"rain" are not used`},
		{"", lists, "t,b,a\n0.5,1,2\n2,3,", "1:20.5 3:22 2:10.5", ""},
		{"observed-column=p=a observed-column=q=b", lists, "t,q,p\n1,1,2", "1:21 2:11", ""},
		{"observed-column=p=a", lists, "t,b,p\n0.5,1,2\n2,3,4", "2:10.5 4:12 1:20.5 3:22", ""},
		{"observed-column=p=a", lists, "t,q,p\n1,1,2", "2:11", "add --observed-column NAME=SERIES"},
		{"observed-column=b key=t", lists, "t,b,a\n1,1,2", "1:21", `"a" are not used`},
		{"", `{"t": [0, 1], "air_temp": [10, 11], "wall-temp": [20, 21]}`, "t,Air Temp (°C),air_temp_sd,wall temp\n1,1,3,2", "1:11±3 2:21", ""},
		{"", `{"t": [0, 1], "a_b": [10, 11], "a-b": [20, 21]}`, "t,A-B\n1,1", "1:21", ""},
		{"", lists, "t,a,a_sd,b,sd b\n1,1,2,3,4", "1:11±2 3:21±4", ""},
		{"sigma=B=1+10%,a=2", lists, "t,a,b\n1,1,30", "1:11±2 30:21±4", ""},
		{"sigma=a=2", lists, "t,a,b,b_sd\n1,1,3,5", "1:11±2 3:21±5", ""},
		{"sigma=a=2,b=3", lists, "t,variable,value\n1,b,1\n2,a,2", "2:12±2 1:21±3", ""},
		{"", lists, "t,a,sd,b,sd\n1,1,2,3,4", "1:11±2 3:21±4", ""},
		{"", lists, "t,variable,value\n1,b,1\n2,a,2", "2:12 1:21", ""},
		{"", lists, "a,b\n1,4\n2,5\n3,6", "1:10 2:11 3:12 4:20 5:21 6:22", ""},
		{"", lists, "b\n1\n\n3", "1:20 3:22", ""},
		{"", `{"depth": [0, 2, 4], "T": [10, 12, 11]}`, "depth,T\n1,1\n3,2", "1:11 2:11.5", ""},
		{"", `{"t": [0, 2], "T": [10, 12]}`, "T,t\n5,1", "5:11", ""},
		{"", `{"site": ["p", "q"], "h": [10, 11]}`, "site,value\nq,1\np,2", "1:11 2:10", ""},

		{level, timed, "time,level,sd\n0,,\n1,N/A,\n2,#N/A,1\n3,4,2\n,,\n9,nan,", "4:13±2", ""},
		{level, timed, "time,level,sd\n0,<0.5,\n1,BLQ,\n2,> 9,1\n3,4,2", "<=0.5:10±2 >=9:12±1 4:13±2", `line 3: "BLQ"`},
		{level + "missing=-999 missing=dry", timed, "time,level\n0,-999.0\n1,DRY\n2,3", "3:12", ""},
		{level, timed, "time,level\n0,1\n1,-999\n2,3\n3,4", "1:10 -999:11 3:12 4:13", "--missing -999"},
		{level, timed, "1\nNA\n\"\"\n<4", "1:10 <=4:13", ""},
		{level, timed, "time,value,sigma (percent)\n1,20,5\n2,-40,10", "20:11±1 -40:12±4", ""},
		{level, timed, "time,value (m),sigma (mm)\n1,20,500", "20:11±0.5", ""},
		{level, timed, "time,value,sigma\nh,mg/L,%\n1,20,5", "20:11±1", ""},
		{level, timed, "time,value (m),sigma (ft)\n1,20,5", "20:11±5", "convert it"},
		{level + "transform=log sigma=5%", timed, "time,value\n1,20", "20:11±0.05", ""},
		{level + "transform=sqrt", timed, "time,value,sd\n1,4,2", "4:11±0.5", ""},
	} {
		_, rows, warning, err := matched(t, c.flags, c.model, c.file)
		var got []string
		for _, r := range rows {
			if r.Counts() {
				got = append(got, strings.TrimSuffix(fmt.Sprintf("%s%g:%.6g±%.6g", strings.TrimPrefix(r.Relation, "="), r.Observed, r.Simulated, r.Sigma), "±0"))
			}
		}
		if err != nil || strings.Join(got, " ") != c.want || !strings.Contains(warning, c.warning) || c.warning == "" && warning != "" {
			t.Errorf("%s %q: got %v, %q, %v; want %s", c.flags, c.file, got, warning, err, c.want)
		}
	}
}

func TestNoRowIsMisreadOrDropped(t *testing.T) {
	for _, c := range []struct{ flags, model, file, want string }{
		{level, timed, "time,level\n1,2\n4,3", `line 3: "4" is beyond`},
		{level, timed, "time,level\n1,2\n,3", `line 3: a value is missing under "time"`},
		{level, timed, "time,level\n3,2\n2,3\nl,4\n0,5", `line 4: "l" under "time" is not a number`},
		{level, timed, "time,level\n1,2\n2;3", "line 3: this row has 1 cell"},
		{level, timed, "time,level\n1,2,5\n2,3", "line 2: this row has 3 cells"},
		{level, timed, "time,level\n1,2\n2,3 m", `line 3: "3 m" is not a number`},
		{level, timed, "time,level,sd\n1,2,\n2,3,1", `line 2: a value is missing under "sd"`},
		{level, timed, "time\tlevel\n1\t1,234\n2\t2,345", "may group thousands"},
		{level, timed, "time,level,level\n1,2,3", "mean the same"},
		{level, timed, "time,depth\n1,2\n2,3", "--observed-column"},
		{level, timed, "time,level\n1,NA\n2,", "nothing was observed"},
		{level, timed, "level\n1\n2", "2 values for 4 outputs"},
		{level + "key=tim", timed, "time,level\n1,2", `no column "tim", only time, level`},
		{level + "validate=5..", timed, "time,level\n1,2", "no observation lies in that range"},
		{level + "validate=0..", timed, "time,level\n1,2", "leave no observation to fit"},
		{level + "period=2020-01-01..", timed, "time,level\n1,2", "is not a number"},
		{"sigma=a=1", lists, "t,a,b\n1,1,2", `no σ for "b"`},
		{"sigma=a=1,c=2", lists, "t,a\n1,1", `no column "c"`},
		{"sigma=1,2", lists, "t,a,b\n1,1,2", "NAME_sd"},
		{level + "forecast=level@0.2..0.8", timed, "time,level\n1,2", "no row in that range"},
		{level + "forecast=level@noon", timed, "time,level\n1,2", "is not a number"},
		{level + "forecast=level@7", timed, "time,level\n1,2", "not within the model's rows"},
		{level, dated, "date,level\n02/02/2020,4\n01/02/2020,3", `"01/02/2020" is ambiguous, as the day or the month may come first; say which with --date-order`},
		{level, dated, "n,Stamp,level\n1,1/2/2020,4\n2,2/2/2020,3", "Stamp=date"},
		{"", lists, "hour (h),a,b\n1,1,1\n2,2,2", "hour=t"},
		{"", lists, "p,q,a,b\n1,1,1,1\n2,2,2,2", "columns (t), add --key OBSERVED=MODEL"},
		{"", `{"site": ["p"], "a_b": [10], "a-b": [20]}`, "site,a b\np,1", "--observed-column"},
		{level, dated, "date,level\n30.01.2020,4\n30.02.2020,3", `line 3: "30.02.2020" under "date" is not a date`},
		{level, wells, "well,level\n101,1\nw1,2\n102,3", `line 3: the model has no well "w1"`},
		{level, "time,level\n0,10\nn/a,11\n2,12", "time,level\n1,1", `its "n/a" is no number`},
		{level, wells, "site,level\nW1,1\n101,2\nW3,3", "add --key OBSERVED=MODEL"},
		{level + "period=1..", wells, "well,level\nW1,1", "need a column of times"},
		{level, long, "time,level\n0,1\n2,2", "does not tell the model's rows apart"},
		{level, "id time level\n1 0 10\n2 5 11\n3 9 12", "id,time,level\n1,5,1\n2,9,2", "by id or by time"},
		{"", `{"a": 1, "b": 2}`, "a,about 1.5\nb,2", `the row of "a" has no number`},
		{"", lists, "t,value\n1,1\n2,2", "--observed-column NAME=SERIES"},
	} {
		if _, _, _, err := matched(t, c.flags, c.model, c.file); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s %q: got %v, want %s", c.flags, c.file, err, c.want)
		}
	}
}

func TestScoresAgreeWithTheirDefinitions(t *testing.T) {
	// In the group p, the model gives 10, 11 and 12 for 8, 13 and 12.
	r, _, _, err := matched(t, level+"validate=3.. transform=log", timed, "time,level,group\n2,12,p\n0,8,p\n1,13,p\n1,<20,p\n3,15,q")
	if err != nil {
		t.Fatal(err)
	}
	correlation, spread := 4/math.Sqrt(14*2), math.Sqrt(2.0/14)
	want := fmt.Sprintf("[{p fit 3 %.6g 0 %.6g %.6g} {q validation 1 2 -2 NaN NaN}]", math.Sqrt(8.0/3), 1-8.0/14, 1-math.Hypot(correlation-1, spread-1))
	got := fmt.Sprint(collect.Map(r.Scores, func(s roles.Score) string {
		return fmt.Sprintf("{%s %s %d %.6g %.6g %.6g %.6g}", s.Name, s.Part, s.Count, s.RMSE, s.Bias, s.NSE, s.KGE)
	}))
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestResidualsAreNeighboursInTimeAndWithinASeries(t *testing.T) {
	// In order of time the residuals are 1, 1, −1, −1 in a, and 100 more in b.
	model := `{"t": [0, 1, 2, 3], "a": [0, 0, 0, 0], "b": [100, 100, 100, 100]}`
	r, _, _, err := matched(t, "", model, "t,a,b\n0,-1,-1\n2,1,1\n1,-1,-1\n3,1,1")
	if err != nil || r.Autocorrelation != 0.25 || r.Neighbours != 6 {
		t.Errorf("got %+v, %v", r, err)
	}
}

// BenchmarkDatedRows reads both tables, matches them twice, and scores the result. The
// observations run newest first, and each lies between two of the model's rows.
func BenchmarkDatedRows(b *testing.B) {
	for _, n := range []int{10_000, 100_000, 1_000_000} {
		var model, file strings.Builder
		model.WriteString("time,level\n")
		file.WriteString("time,level\n")
		for i := range n {
			at := time.Unix(int64(60*i), 0).UTC()
			fmt.Fprintf(&model, "%s,%.6f\n", at.Format(time.DateTime), math.Sin(float64(i)))
			fmt.Fprintf(&file, "%s,%.3f\n", time.Unix(int64(59*(n-i))-1, 0).UTC().Format("02.01.2006 15:04:05"), math.Cos(float64(i)))
		}
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for b.Loop() {
				if r, _, _, err := matched(b, level+"key=time", model.String(), file.String()); err != nil || r.Scores[0].Count != n {
					b.Fatal(err)
				}
			}
		})
	}
}

func FuzzMatching(f *testing.F) {
	for i, file := range []string{"time,level,sd\n1,<2,\n3,4,1", "date;level\n#;m\n30.01.2020;1,5", "well,value\nW1,1\n#3,2", "site,time,level,group\nA,1,2,g", "t,a,b\n1,2,\n,,\n2,NA,3"} {
		f.Add(file, uint8(i), i%2 == 0)
	}
	f.Fuzz(func(t *testing.T, file string, which uint8, validate bool) {
		flags, model := level, []string{timed, dated, wells, long, lists}[which%5]
		if model == lists {
			flags = ""
		}
		if validate {
			flags += "validate=2.."
		}
		_, rows, _, _ := matched(t, flags, model, file)
		for _, r := range rows {
			if r.Counts() && math.IsNaN(r.Observed+r.Simulated) {
				t.Errorf("%+v is fitted", r)
			}
		}
	})
}
