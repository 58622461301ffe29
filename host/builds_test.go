//go:build unix

package host_test

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

var longValley = []string{"--exec", "box rosenbrock", "--dim", "10", "--x0", "-1.2"}

// calls counts those that the program box has had since it was last asked.
func (p project) calls() int {
	defer p.write(callLog, "")
	return strings.Count(p.read(callLog), "\n")
}

// mustStayFinished resumes the run in dir, which must give its stored result for nothing.
func (p project) mustStayFinished(dir string) {
	p.Helper()
	var want ending
	p.check(json.Unmarshal([]byte(p.read(dir+"/result.json")), &want))
	journal, settings := p.read(dir+"/journal.tsv"), p.read(dir+"/settings.json")
	p.calls()
	got := p.host("resume", dir, "--json")
	if p.mustEqual(got, want); got.Message != want.Message || p.calls() > 0 ||
		p.read(dir+"/journal.tsv") != journal || p.read(dir+"/settings.json") != settings {
		p.Errorf("the finished run in %s was not left alone: %+v", dir, got)
	}
}

// mustOpenWhole also checks that each field of the stored result comes out of the journal again.
func (p project) mustOpenWhole(dir string) {
	p.Helper()
	var want, got map[string]any
	p.check(json.Unmarshal([]byte(p.read(dir+"/result.json")), &want))
	p.mustStayFinished(dir)
	p.check(json.Unmarshal([]byte(p.read(dir+"/result.json")), &got))
	for key, value := range want {
		if !reflect.DeepEqual(got[key], value) {
			p.Errorf("%s is now %v, and was %v", key, got[key], value)
		}
	}
}

// mustGoOn resumes a run of longValley that is half done, and cannot be retraced.
func (p project) mustGoOn(dir string, unbroken ending) {
	p.Helper()
	p.calls()
	got := p.host("resume", dir, "--json", "--max-evals", "9999")
	if p.mustFail(got, 0, "goes on from the best iterate"); got.Status != "converged" || got.Objective > unbroken.Objective+1e-8 {
		p.Errorf("got %+v", got)
	}
	if float64(got.Evaluations) > 1.4*float64(unbroken.Evaluations) || strings.Contains(p.read(callLog), "[-1.2 -1.2 ") {
		p.Errorf("it took %d evaluations in all, and an unbroken run %d", got.Evaluations, unbroken.Evaluations)
	}
}

// The first release wrote these folders, for longValley, and was killed at the
// 441st call of the second. Only box.dir was edited. They must never be made anew.
func TestRunsOfTheFirstRelease(t *testing.T) {
	t.Parallel()
	p := newProject(t)
	p.check(os.CopyFS(p.dir, os.DirFS("testdata/released")))
	p.mustStayFinished("finished")
	p.mustGoOn("half", p.start(longValley))
	p.mustStayFinished("half")
}

// The folders hold a fit under a constraint, from three starts; the second was
// killed in its second start. They must never be made anew.
func TestFormat2IsStillResumed(t *testing.T) {
	t.Parallel()
	p := newProject(t)
	p.check(os.CopyFS(p.dir, os.DirFS("testdata/format2")))
	p.mustOpenWhole("finished")

	const optimum = 0.03774434 // by SciPy's SLSQP
	e := p.host("resume", "killed", "--json")
	if p.mustFail(e, 0, "goes on from the best iterate"); math.Abs(e.Objective-optimum) > 1e-6 || !strings.Contains(e.stdout, `"count":3`) {
		t.Errorf("got %+v", e)
	}
	if starts := strings.Count(p.read("killed/trace.csv"), "\n0,"); starts != 3 {
		t.Errorf("the trace begins %d times", starts)
	}
}

// The folders hold a fit to a table with times, gaps and a row held back, and a
// forecast; the second is the first up to its 13th call. They must never be made anew.
func TestFormat3IsStillResumed(t *testing.T) {
	t.Parallel()
	p := newProject(t)
	p.check(os.CopyFS(p.dir, os.DirFS("testdata/format3")))
	p.check(os.Remove(filepath.Join(p.dir, "observed.csv"))) // the settings hold the table
	p.mustOpenWhole("finished")

	const optimum, forecast, standardError = 3.4032902, 0.560529, 0.061456 // by SciPy's least_squares
	recorded := p.journalled(2)
	e := p.host("resume", "run", "--json")
	p.mustFail(e, 0, "goes on from the best iterate")
	var got struct {
		Forecasts []struct {
			Value float64
			Error float64 `json:"standard_error"`
		}
	}
	p.check(json.Unmarshal([]byte(e.stdout), &got))
	if f := got.Forecasts; math.Abs(e.Objective-optimum) > 1e-5 || len(f) != 1 ||
		math.Abs(f[0].Value-forecast) > 1e-3 || math.Abs(f[0].Error-standardError) > 1e-3 {
		t.Errorf("got %+v", e)
	}
	if len(recorded) != 13 {
		t.Errorf("%d points were read", len(recorded))
	}
	now := p.journalled(2)
	for point := range recorded {
		if now[point] != 1 {
			t.Errorf("%s was evaluated %d times", point, now[point])
		}
	}
}

// The folders hold a fit on a grid from five starts side by side, of which two were drawn
// again; the second is the first up to the middle of a round. They must never be made anew.
func TestFormat4IsStillResumed(t *testing.T) {
	t.Parallel()
	p := newProject(t)
	p.check(os.CopyFS(p.dir, os.DirFS("testdata/format4")))
	p.mustOpenWhole("finished")

	recorded := p.journalled(2)
	e := p.host("resume", "run", "--json")
	p.mustFail(e, 0, "goes on from the best iterate")
	if optimum := []float64{4, 1.3}; !slices.Equal(e.X, optimum) { // by trying the whole grid
		t.Errorf("got %+v", e)
	}
	now := p.journalled(2)
	for point, calls := range recorded {
		if now[point] != calls {
			t.Errorf("%s had %d calls, and now has %d", point, calls, now[point])
		}
	}
}

func TestAnotherBuildOrProcessor(t *testing.T) {
	t.Parallel()
	p := newProject(t)
	unbroken := p.start(longValley)
	journal := p.read("run/journal.tsv")

	path, err := exec.LookPath("zopn-host")
	p.check(err)
	program, err := os.ReadFile(path)
	p.check(err)
	bin := t.TempDir()
	p.check(os.WriteFile(filepath.Join(bin, "zopn-host"), append(program, 0), 0o700))
	others := map[string]string{"build": "PATH='" + bin + "':$PATH; "}
	if flags, _ := os.ReadFile("/proc/cpuinfo"); strings.Contains(string(flags), " fma ") {
		others["processor"] = "export GODEBUG=cpu.fma=off; "
	}
	for name, setUp := range others {
		p.limits = setUp
		p.mustStayFinished("run")
		p.check(os.CopyFS(filepath.Join(p.dir, name), os.DirFS(filepath.Join(p.dir, "run"))))
		p.write(name+"/journal.tsv", journal[:len(journal)/2])
		p.mustGoOn(name, unbroken)
	}
}
