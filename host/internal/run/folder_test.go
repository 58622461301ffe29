package run

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/solver"
)

func TestCreateOverwritesNothing(t *testing.T) {
	for _, name := range []string{journalFile, settingsFile, traceFile, outputFile, resultFile, ReportFile} {
		dir := t.TempDir()
		write(t, dir, name, "mine")
		_, err := Create(dir, settingsOf(1))
		if entries, _ := os.ReadDir(dir); !errors.Is(err, fs.ErrExist) || len(entries) != 1 || read(t, dir, name) != "mine" {
			t.Errorf("with the user's %s: got %v and the entries %v", name, err, entries)
		}
	}
	dir, _ := start(t, settingsOf(1), boxOf(bowl))
	_, err := Create(dir, settingsOf(1))
	mustContain(t, err, "already holds a run", "zopn-host resume")

	_, err = Create(filepath.Join(dir, resultFile), settingsOf(1))
	mustContain(t, err, "cannot make the run folder", "--out")
}

func TestUnusedFolderLeavesNothing(t *testing.T) {
	root := t.TempDir()
	write(t, root, "notes.txt", "mine")
	for _, dir := range []string{root, filepath.Join(root, "a", "b")} {
		folder, err := Create(dir, settingsOf(1))
		check(t, err)
		_, err = folder.Output().Write([]byte("command not found"))
		check(t, errors.Join(err, folder.Close()))
		if entries, _ := os.ReadDir(root); len(entries) != 1 {
			t.Errorf("after a run in %s: %v", dir, entries)
		}
	}
}

func TestPanicKeepsTheJournal(t *testing.T) {
	dir := t.TempDir()
	box := &fakeBox{}
	box.f = func(x []float64) blackbox.Result {
		if len(box.calls) == 4 {
			panic("a fault of the host")
		}
		return blackbox.Result{F: bowl(x)}
	}
	folder, err := Create(dir, settingsOf(3))
	check(t, err)
	defer func() {
		if recover() == nil || folder.Close() != nil || len(journalledCalls(t, dir)) != 3 {
			t.Error("the calls before the panic are not in the journal")
		}
	}()
	_, err = folder.Solve(t.Context(), box, nil, Watcher{})
	check(t, err)
}

func TestNoFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	folder, err := Create("", settingsOf(2))
	check(t, err)
	got, err := folder.Solve(t.Context(), boxOf(bowl), nil, Watcher{})
	check(t, errors.Join(err, folder.Close()))
	if entries, _ := os.ReadDir("."); len(entries) > 0 {
		t.Errorf("wrote %v", entries)
	}
	_, want := start(t, settingsOf(2), boxOf(bowl))
	mustMatch(t, got, want)
}

func TestSettingsComeBackExactly(t *testing.T) {
	tol, target := 0.0, -1.5
	s := settingsOf(2)
	s.Box = blackbox.Spec{
		Dir: t.TempDir(), Wrap: `./sim <in >"out é"`, Timeout: 3 * time.Second,
		Templates: []blackbox.Template{{Source: "a", Target: "b"}},
	}
	s.X0, s.Lower, s.Upper = []float64{0.1, 5e-324}, []float64{math.Inf(-1), -1}, []float64{1.0 / 3, math.Inf(1)}
	s.Regs, s.RegFiles = []string{"box:lower=-9,upper=@u"}, map[string][][]float64{"u": {{math.Inf(1), 7}}}
	s.Seed, s.MaxEvals, s.Tol, s.Target, s.Radius, s.Launcher = math.MaxUint64, 1, &tol, &target, "1e-7", "srun -n1"
	dir, _ := start(t, s, boxOf(bowl))
	folder, err := Reopen(dir)
	check(t, err)
	defer folder.Close()
	if !reflect.DeepEqual(folder.Settings, s) {
		t.Errorf("got  %+v\nwant %+v", folder.Settings, s)
	}
}

func TestReopenExplains(t *testing.T) {
	dir, _ := start(t, settingsOf(2), boxOf(bowl))
	for path, want := range map[string]string{
		filepath.Join(dir, "absent"):   "cannot open the run folder",
		filepath.Join(dir, resultFile): "give the run's folder",
		filepath.Dir(dir):              "such as " + dir,
		t.TempDir():                    "has no settings.json",
	} {
		_, err := Reopen(path)
		mustContain(t, err, want)
	}
	settings := read(t, dir, settingsFile)
	for text, want := range map[string]string{
		`{"x0": {"kind": "new"}, "format": 5}`: "use a newer release",
		`{"editor.tabSize": 4}`:                "not a run folder",
		settings[:len(settings)/2]:             "settings.json is damaged",
		`{"format": 1}`:                        "settings.json is damaged",
	} {
		write(t, dir, settingsFile, text)
		_, err := Reopen(dir)
		mustContain(t, err, want)
	}
}

func TestDamagedJournalIsLeftAlone(t *testing.T) {
	dir, want := start(t, settingsOf(2), boxOf(bowl))
	lines := strings.SplitAfter(read(t, dir, journalFile), "\n")
	lines[9] = strings.Replace(lines[9], "\t", "\t1", 3)
	damaged := strings.Join(lines, "")
	write(t, dir, journalFile, damaged)
	_, err := Reopen(dir)
	mustContain(t, err, "line 10 is damaged", "delete that line and all after it")
	if read(t, dir, journalFile) != damaged {
		t.Error("the journal was changed")
	}

	write(t, dir, journalFile, strings.Join(lines[:9], ""))
	got, err := resume(t.Context(), dir, boxOf(bowl), nil)
	check(t, err)
	mustMatch(t, got, want)
}

func TestOutputKeepsItsEndWithinBounds(t *testing.T) {
	dir := t.TempDir()
	log := &outputLog{dir: dir}
	for _, size := range []int{1, 3 * outputLimit, outputLimit / 2, outputLimit / 2, 1, outputLimit - 2} {
		if n, err := log.Write(bytes.Repeat([]byte("."), size)); n != size || err != nil {
			t.Fatalf("wrote %d of %d bytes: %v", n, size, err)
		}
	}
	_, err := log.Write([]byte("last words"))
	check(t, errors.Join(err, log.close()))
	older, newer := read(t, dir, oldOutputFile), read(t, dir, outputFile)
	if max(len(older), len(newer)) > outputLimit || !strings.HasSuffix(older+newer, "...last words") {
		t.Errorf("the logs have %d and %d bytes", len(older), len(newer))
	}
}

func TestTraceIsATableOfText(t *testing.T) {
	s := settingsOf(7)
	s.Names = []string{"width", "=1+1", "h", `a,"b"`, "@SUM(A1)", "a;=3+3", "a\x1b[2J"}
	dir, r := start(t, s, boxOf(bowl))
	rows, err := csv.NewReader(strings.NewReader(read(t, dir, traceFile))).ReadAll()
	check(t, err)
	if got := rows[0][len(traceColumns):]; !slices.Equal(got, []string{"width", "x:=1+1", "x:h", `a,"b"`, "x:@SUM(A1)", `a\x3b=3+3`, `a\x1b[2J`}) {
		t.Errorf("the variables' columns are %q", got)
	}
	for k, row := range rows[1:] {
		values := make([]float64, len(row))
		for i, cell := range row {
			values[i], err = strconv.ParseFloat(cell, 64)
			check(t, err)
		}
		if values[0] != float64(k) || values[3] != bowl(values[len(traceColumns):]) {
			t.Errorf("row %d is %v", k, row)
		}
	}
	if len(rows) != r.Iterations+2 {
		t.Errorf("%d rows for %d iterations", len(rows), r.Iterations)
	}
}

func TestResultWithoutAValueIsJSON(t *testing.T) {
	dir, r := start(t, settingsOf(2), &fakeBox{f: func([]float64) blackbox.Result { return failure(blackbox.Broke, "exit 1") }})
	var stored map[string]any
	check(t, json.Unmarshal([]byte(read(t, dir, resultFile)), &stored))
	if f, ok := stored["f"]; !ok || f != nil || stored["objective"] != nil || r.Status != solver.Failed {
		t.Errorf("got %v", stored)
	}
	mustContain(t, r.Message, "exit 1", "the box's last words")
}

func TestWatcherFollowsEachCall(t *testing.T) {
	box := &fakeBox{}
	box.f = func(x []float64) blackbox.Result {
		if len(box.calls) == 3 {
			return failure(blackbox.Broke, "once")
		}
		return blackbox.Result{F: bowl(x)}
	}
	folder, err := Create("", settingsOf(4))
	check(t, err)
	var seen []Progress
	failures, iterates := 0, 0
	r, err := folder.Solve(t.Context(), box, nil, Watcher{
		Progress: func(p Progress) {
			if seen = append(seen, p); p.Evaluations != len(box.calls) {
				t.Errorf("got %+v after %d calls", p, len(box.calls))
			}
		},
		Failure:   func(*blackbox.Failure) { failures++ },
		Iteration: func(solver.Iteration, bool) { iterates++ },
	})
	check(t, err)
	midway := func(p Progress) bool { return p.Failures == 1 && p.Done == 2 && p.Batch == 4 }
	if !slices.ContainsFunc(seen, midway) || failures != 1 || r.Failures != 1 || iterates != r.Iterations+1 {
		t.Errorf("saw %d failures, %d iterates and %v", failures, iterates, seen)
	}
}
