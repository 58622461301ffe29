//go:build unix

package host_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/zopn/zopn-host/host/internal/run/journal"
)

// tapScript passes its input on, and logs it. At the line whose number is in
// the file fatal, it kills the host instead, or waits if told to. It may outlive
// its host for a moment, and so touches neither the next one nor its log.
const tapScript = `cd "$PROJECT"
while IFS= read -r line; do
	echo "$line" >> "tapped.$HOST_PID"
	if [ -s fatal ] && read -r fatal < fatal && [ "$(wc -l < "tapped.$HOST_PID")" -ge "$fatal" ]; then
		if [ -e wait ]; then echo yes > wait; else kill -KILL "$HOST_PID"; fi
		sleep 60
	fi
	echo "$line"
done
`

// valleyScript is a chain of gentle Rosenbrock valleys.
const valleyScript = `{
	f = 0
	for (i = 1; i < NF; i++) f += 3 * ($(i+1) - $i * $i)^2 + (1 - $i)^2
	printf "%.17g\n", f
}
`

var (
	wrappedValley = []string{"--wrap", "sh tap.sh | awk -f valley.awk", "--x0", "-1,0.5,2,0", "--reg", "l1:0.01"}
	servedValley  = []string{"--exec", "sh tap.sh | box rosenbrock", "--x0", "-1,0.5,2,0", "--reg", "l1:0.01"}
)

// project is a user's directory, in which runs are made in the folder "run".
type project struct {
	*testing.T
	dir    string
	limits string // shell commands to run before the host
}

func newProject(t *testing.T) project {
	p := project{T: t, dir: t.TempDir()}
	p.write("tap.sh", tapScript)
	p.write("valley.awk", valleyScript)
	return p
}

func (p project) check(err error) {
	p.Helper()
	if err != nil {
		p.Fatal(err)
	}
}

func (p project) write(name, text string) {
	p.Helper()
	p.check(os.WriteFile(filepath.Join(p.dir, name), []byte(text), 0o600))
}

// read returns "" for a missing file.
func (p project) read(name string) string {
	data, _ := os.ReadFile(filepath.Join(p.dir, name))
	return string(data)
}

func (p project) command(args ...string) *exec.Cmd {
	script := p.limits + `echo $$ > host.pid; HOST_PID=$$ exec zopn-host "$@"`
	cmd := exec.CommandContext(p.Context(), "sh", append([]string{"-c", script, "sh"}, args...)...)
	cmd.Dir, cmd.Env = p.dir, append(os.Environ(), "PROJECT="+p.dir)
	return cmd
}

// ending is how a host ended. The code is -1 after a kill.
type ending struct {
	code           int
	stdout, stderr string

	Status, Message       string
	X                     []float64
	Objective             float64
	Evaluations, Failures int
	Rounds                int
}

func (p project) host(args ...string) (e ending) {
	p.Helper()
	var stdout, stderr bytes.Buffer
	cmd := p.command(args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		p.Fatal(err)
	}
	e.stdout = stdout.String()
	if e.code, e.stderr = cmd.ProcessState.ExitCode(), stderr.String(); bytes.HasPrefix(stdout.Bytes(), []byte("{")) {
		p.check(json.Unmarshal(stdout.Bytes(), &e))
	}
	return e
}

func (p project) start(box []string, more ...string) ending {
	p.Helper()
	return p.host(slices.Concat(box, more, []string{"--out", "run", "--json"})...)
}

func (p project) resume(more ...string) ending {
	p.Helper()
	return p.host(append([]string{"resume", "run", "--json"}, more...)...)
}

// killAtCall dooms the next host, or with 0 spares it.
func (p project) killAtCall(k int) {
	if k == 0 {
		p.write("fatal", "")
	} else {
		p.write("fatal", strconv.Itoa(k)+"\n")
	}
}

// journalled counts the calls at each point in the journal.
func (p project) journalled(n int) map[string]int {
	p.Helper()
	points := map[string]int{}
	_, err := journal.Read(filepath.Join(p.dir, "run", "journal.tsv"), n, journal.Visitor{
		Call: func(c *journal.Call) { points[fmt.Sprint(c.Point.Dense())]++ },
	})
	p.check(err)
	return points
}

// tapped lists the points that the last host sent to its black box.
func (p project) tapped() (points []string) {
	p.Helper()
	for line := range strings.Lines(p.read("tapped." + strings.TrimSpace(p.read("host.pid")))) {
		if !strings.HasPrefix(line, "{") {
			line = `{"x": [` + strings.Join(strings.Fields(line), ",") + "]}"
		}
		var request struct{ X []float64 }
		p.check(json.Unmarshal([]byte(line), &request))
		if len(request.X) > 0 { // A kill may leave a box without its input.
			points = append(points, fmt.Sprint(request.X))
		}
	}
	return points
}

func (p project) mustEqual(got, want ending) {
	p.Helper()
	if got.code != 0 || len(got.X) == 0 || !slices.Equal(got.X, want.X) || got.Status != want.Status || got.Evaluations != want.Evaluations {
		p.Fatalf("got  %+v\nwant %+v", got, want)
	}
}

func (p project) mustFail(e ending, code int, parts ...string) {
	p.Helper()
	if e.code != code || slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(e.stderr, part) }) {
		p.Fatalf("want the exit code %d and %q, but got %+v", code, parts, e)
	}
}

func TestWorkersAndKillsChangeNothing(t *testing.T) {
	t.Parallel()
	sideBySide := slices.Concat(servedValley, []string{"--starts", "4", "--parallel", "7", "--max-iter", "12"})
	for name, box := range map[string][]string{"wrapped": wrappedValley, "served": servedValley, "side by side": sideBySide} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			clean := newProject(t)
			want := clean.start(box)
			needed := clean.journalled(len(want.X))
			for _, workers := range []string{"3", "16"} {
				clean.mustEqual(newProject(t).start(box, "--workers", workers), want)
			}

			const kills = 20
			p, rng := newProject(t), rand.New(rand.NewPCG(20, 20))
			p.killAtCall(1)
			got := p.start(box)
			for kill := 1; kill <= kills; kill++ {
				p.mustFail(got, -1)
				// At this rate the kills come to an end well before the run does.
				if p.killAtCall(1 + rng.IntN(want.Evaluations/kills+1)); kill == kills {
					p.killAtCall(0)
				}
				calls, repeats := p.journalled(len(want.X)), 0
				got = p.resume("--workers", strconv.Itoa(1+rng.IntN(4)))
				for _, point := range p.tapped() {
					if calls[point]++; calls[point] > needed[point] {
						repeats++
					}
				}
				if repeats > 1 {
					t.Errorf("after kill %d, %d journalled calls were made again", kill, repeats)
				}
			}
			if p.mustEqual(got, want); got.Rounds != want.Rounds {
				t.Errorf("it took %d rounds, and without kills %d", got.Rounds, want.Rounds)
			}
		})
	}
}

func TestKillAtTheTwentiethCall(t *testing.T) {
	t.Parallel()
	want := newProject(t).start(wrappedValley, "--max-evals", "40")
	for tail, lost := range map[int]int{0: 0, 5: 1} {
		p := newProject(t)
		p.killAtCall(20)
		p.mustFail(p.start(wrappedValley, "--max-evals", "40"), -1)
		p.killAtCall(0)
		if tail > 0 {
			// Tear the last call, and with it any iterate that follows.
			text := p.read("run/journal.tsv")
			p.write("run/journal.tsv", text[:strings.LastIndex(text, "\tvalue\t")+tail])
		}
		if e := p.host("report", "run"); e.code != 0 || !strings.Contains(p.read("run/report.html"), "was killed") {
			t.Errorf("the killed run got no report: %+v", e)
		}

		// From another directory, and under another name.
		elsewhere := newProject(t)
		p.check(os.Rename(filepath.Join(p.dir, "run"), filepath.Join(elsewhere.dir, "run")))
		got := elsewhere.resume()
		p.mustEqual(got, want)
		const check = 1
		if calls := len(elsewhere.tapped()); calls != want.Evaluations-19+lost+check {
			t.Errorf("the resume made %d calls of %d, after %d were torn", calls, want.Evaluations, lost)
		}
		if strings.Contains(got.stderr, "incomplete record") != (tail > 0) {
			t.Errorf("with %d calls torn, it said: %s", lost, got.stderr)
		}
	}
}

// The function "held" is Rosenbrock's, but its 20th call waits while the file hold exists.
func init() {
	functions["held"] = func(x []float64) float64 {
		seen, _ := os.ReadFile(callLog)
		if _, err := os.Stat("hold"); err == nil && bytes.Count(seen, []byte("\n")) == 20 {
			time.Sleep(time.Hour)
		}
		return functions["rosenbrock"](x)
	}
}

func TestPluginIsResumedFromElsewhere(t *testing.T) {
	t.Parallel()
	plug, err := exec.LookPath("plug")
	newProject(t).check(err)
	args := []string{"--plugin", plug, "--max-evals", "60", "--out", "run", "--json", "--", "held"}
	want := newProject(t).host(args...)
	for _, stop := range []os.Signal{os.Interrupt, os.Kill} {
		p := newProject(t)
		p.write("hold", "")
		first := p.command(args...)
		p.check(first.Start())
		awaitLines(t, filepath.Join(p.dir, callLog), 20)
		p.check(first.Process.Signal(stop))
		_ = first.Wait() // It reports the signal.

		// A plugin may hold back the quick results of one request.
		lost := 20
		for _, calls := range p.journalled(2) {
			lost -= calls
		}
		p.mustEqual(newProject(t).host("resume", filepath.Join(p.dir, "run"), "--workers", "2", "--json"), want)
		const check, longestRequest = 1, 8
		if calls := strings.Count(p.read(callLog), "\n"); calls != want.Evaluations+lost+check || lost > longestRequest {
			t.Errorf("%v: %d calls for %d evaluations, of which %d were in flight", stop, calls, want.Evaluations, lost)
		}
	}
}

func TestChangedFileIsNamed(t *testing.T) {
	t.Parallel()
	box := []string{"--wrap", "sh tap.sh < deck | awk -f valley.awk", "--template", "deck.tpl:deck", "--dim", "2"}
	const deck = "{{x1}} {{x2}} 0.5\n"
	for _, c := range []struct{ file, before, after, named string }{
		{"deck.tpl", deck, "{{x1}} {{x2}} 0.6\n", "(changed since then: the template deck.tpl)"},
		// This one shows nowhere near the start.
		{"valley.awk", valleyScript, strings.Replace(valleyScript, "$i * $i", "$i * $i * 1.1", 1), "(changed since then: valley.awk)"},
	} {
		p := newProject(t)
		p.write("deck.tpl", deck)
		p.killAtCall(18)
		p.mustFail(p.start(box), -1)
		p.killAtCall(0)
		before := p.read("run/journal.tsv")

		p.write(c.file, c.after)
		p.mustFail(p.resume(), 1, "has changed", c.named, "--x0 @run/result.json")
		if p.read("run/journal.tsv") != before {
			t.Error("the refusal changed the journal")
		}
		if e := p.host(append(box, "--x0", "@run/result.json", "--max-evals", "1", "--out", "none", "--json")...); e.code != 0 || e.X[0] == 0 {
			t.Errorf("the advice gave %+v", e)
		}

		// A change that leaves f alone is no reason to refuse.
		p.write(c.file, strings.Replace(c.before, " ", "  ", 1))
		if e := p.resume(); e.code != 0 || !strings.Contains(e.stderr, c.file) {
			t.Errorf("with the change undone: %+v", e)
		}
	}
}

func TestOneHostAtATime(t *testing.T) {
	t.Parallel()
	p := newProject(t)
	p.write("wait", "")
	p.killAtCall(9)
	first := p.command(append(slices.Clone(wrappedValley), "--out", "run", "--max-evals", "30")...)
	p.check(first.Start())
	awaitLines(t, filepath.Join(p.dir, "wait"), 1)
	before := p.read("run/journal.tsv")
	p.mustFail(p.resume(), 2, "run is in use")
	p.mustFail(p.start(wrappedValley), 2, "already holds a run")
	if e := p.host("report", "run"); e.code != 0 || p.read("run/journal.tsv") != before {
		t.Errorf("the report of a live run: %+v", e)
	}

	p.check(first.Process.Kill())
	_ = first.Wait() // It reports the kill.
	p.killAtCall(0)
	p.mustEqual(p.resume(), newProject(t).start(wrappedValley, "--max-evals", "30"))
}

func TestFullDisk(t *testing.T) {
	t.Parallel()
	box := []string{"--wrap", "awk -f valley.awk", "--x0", "-1,0.5,2,0", "--max-evals", "80"}
	p := newProject(t)
	p.limits = "ulimit -f 4; " // blocks of 512 or 1024 bytes
	got := p.start(box)
	p.mustFail(got, 1, "cannot write run/journal.tsv: file too large", "zopn-host resume run")
	if atStart := 63.1875; got.Status != "failed" || !(got.Objective > 0 && got.Objective < atStart) {
		t.Errorf("got %+v", got)
	}
	// The report is larger than the limit.
	if e := p.host("resume", "run"); strings.Contains(e.stdout, "report.html") || !strings.Contains(e.stdout, "Run folder") {
		t.Errorf("the summary is %s", e.stdout)
	}
	if left, _ := filepath.Glob(filepath.Join(p.dir, "run", "*.tmp")); left != nil {
		t.Errorf("these are left: %v", left)
	}
	p.limits = ""
	p.mustEqual(p.resume(), newProject(t).start(box))
}

// The folder was written by the first release, and must never be made anew. It
// has two invocations with a failure in each, and was killed in mid-record.
func TestFormat1IsStillResumed(t *testing.T) {
	t.Parallel()
	const recorded = 22
	for _, method := range []string{"zopn", "paper"} { // Another method stands for another release's path.
		p := newProject(t)
		p.check(os.CopyFS(p.dir, os.DirFS("testdata/format1")))
		p.write("run/settings.json", strings.Replace(p.read("run/settings.json"), `"zopn"`, strconv.Quote(method), 1))

		if e := p.host("report", "run"); e.code != 0 {
			t.Fatalf("got %+v", e)
		}
		for _, part := range []string{">1.53002626<", ">22<", "no licence is free", "f is NaN", "in 2 invocations", "at upper bound"} {
			if !strings.Contains(p.read("run/report.html"), part) {
				t.Errorf("the report lacks %q", part)
			}
		}
		if e := p.resume("--max-evals", "1"); e.Evaluations != recorded || e.Failures != 2 || e.Objective != 1.5300262597430963 {
			t.Errorf("without a budget: %+v", e)
		}
		e := p.resume("--max-evals", "2000")
		if e.code != 0 || e.Evaluations <= recorded || math.Abs(e.Objective-1.5) > 1e-8 || e.X[1] != 2.5 || e.X[2] != 0 {
			t.Errorf("%s: got %+v", method, e)
		}
		if calls := p.journalled(3)["[0.5 1 -0.25]"]; calls != 1 {
			t.Errorf("%s: the start was evaluated %d times", method, calls)
		}
	}
}
