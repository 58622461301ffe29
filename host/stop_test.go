//go:build unix

package host_test

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// heldScript answers the start at once, and any later call when the file "go" exists.
const heldScript = `echo "$@" >> calls
while [ "$(wc -l < calls)" -gt 1 ] && [ ! -e go ]; do sleep 0.02; done
echo "$@" | awk '{ printf "%.17g\n", ($1 - 3)^2 + $2^2 + $3^2 }'
`

type standing struct {
	Status, Message      string
	F                    float64
	Evaluations, Workers int
	InFlight             int `json:"in_flight"`
}

func (p project) status() (s standing) {
	p.Helper()
	p.check(json.Unmarshal([]byte(p.host("status", "run", "--json").stdout), &s))
	return s
}

func (p project) awaitStatus(holds func(standing) bool) standing {
	p.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		if s := p.status(); holds(s) {
			return s
		} else if time.Now().After(deadline) {
			p.Fatalf("the status stays at %+v", s)
		}
	}
}

func stopping(s standing) bool { return strings.Contains(s.Message, "stopping") }

// startHeld returns a host with one call done, two in flight, and one more to make.
func startHeld(t *testing.T, flags ...string) (project, *exec.Cmd) {
	p := newProject(t)
	p.write("held.sh", heldScript)
	host := p.command(append([]string{"--wrap", "sh held.sh {{x}}", "--x0", "1,1,1", "--workers", "2", "--out", "run"}, flags...)...)
	p.check(host.Start())
	awaitLines(t, filepath.Join(p.dir, "calls"), 3)
	return p, host
}

// mustEnd checks how a host ended, and that it began no further call.
func (p project) mustEnd(host *exec.Cmd, status string, evaluations int) {
	p.Helper()
	_ = host.Wait() // The status tells more.
	if s := p.status(); s.Status != status || s.Evaluations != evaluations || s.InFlight != 0 || strings.Count(p.read("calls"), "\n") != 3 {
		p.Errorf("it ended as %+v, after the calls\n%s", s, p.read("calls"))
	}
	if left, _ := filepath.Glob(filepath.Join(p.dir, "run", "live*")); left != nil {
		p.Errorf("it left %v", left)
	}
}

func TestStopKeepsTheCallsInFlight(t *testing.T) {
	t.Parallel()
	p, host := startHeld(t)
	if s := p.awaitStatus(func(s standing) bool { return s.InFlight == 2 }); s.Status != "running" || s.F != 6 || s.Evaluations != 1 || s.Workers != 2 {
		t.Errorf("the live run is %+v", s)
	}
	if text := p.host("status", "run").stdout; !strings.HasPrefix(text, "running: ") || !strings.Contains(text, "1 call done, and 2 in flight") {
		t.Errorf("the live run is shown as\n%s", text)
	}
	if p.host("report", "run"); !strings.Contains(p.read("run/report.html"), ">running<") {
		t.Error("the report does not say that the run goes on")
	}

	stop := p.command("stop", "run")
	p.check(stop.Start())
	p.awaitStatus(stopping)
	time.Sleep(500 * time.Millisecond) // longer than a signal would leave them
	p.write("go", "")
	p.check(stop.Wait())
	if result := p.read("run/result.json"); !strings.Contains(result, `"interrupted"`) {
		t.Errorf("stop has returned, and the result is %s", result)
	}
	p.mustEnd(host, "interrupted", 3)
	if e := p.host("stop", "run"); e.code != 0 || !strings.HasPrefix(e.stdout, "interrupted") || !strings.Contains(e.stderr, "nothing is running") {
		t.Errorf("stopping an ended run: %+v", e)
	}
	if e := p.resume(); e.Status != "converged" {
		t.Errorf("the resume: %+v", e)
	}
}

func TestGrace(t *testing.T) {
	terminate := func(p project, host *exec.Cmd) { p.check(host.Process.Signal(syscall.SIGTERM)) }
	finish := func(p project, _ *exec.Cmd) { p.write("go", "") }
	nothing := func(project, *exec.Cmd) {}
	for name, c := range map[string]struct {
		flags       string
		first, then func(project, *exec.Cmd)
		status      string
		evaluations int
	}{
		"after a signal":   {"--grace 1h", terminate, finish, "interrupted", 3},
		"after --max-time": {"--grace 1h --max-time 4s", nothing, finish, "max-time", 3},
		"a second signal":  {"--grace 1h", terminate, terminate, "interrupted", 1},
		"it runs out":      {"--grace 4s", terminate, nothing, "interrupted", 1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p, host := startHeld(t, strings.Fields(c.flags)...)
			c.first(p, host)
			p.awaitStatus(func(s standing) bool { return stopping(s) || s.Status != "running" })
			time.Sleep(500 * time.Millisecond) // longer than they would get without --grace
			c.then(p, host)
			p.mustEnd(host, c.status, c.evaluations)
		})
	}
}

func TestStopDuringTheGraceIsAnInterruption(t *testing.T) {
	t.Parallel()
	p, host := startHeld(t, "--grace", "1h", "--max-time", "4s")
	p.awaitStatus(stopping)
	stop := p.command("stop", "run")
	p.check(stop.Start())
	for p.read("run/live.stop") == "" {
		time.Sleep(20 * time.Millisecond)
	}
	p.write("go", "")
	p.check(stop.Wait())
	p.mustEnd(host, "interrupted", 3)
}

func TestResumeNamesEditedSources(t *testing.T) {
	t.Parallel()
	p := newProject(t)
	p.write("data.csv", "1\n2\n")
	p.write("fit.toml", "wrap = 'echo {{a}} {{b}}'\nvar = ['a=0', 'b=0']\nread = ['line:1']\nobserved = '@data.csv'\n")
	want := p.start([]string{"--config", "fit.toml"})
	if e := p.resume(); strings.Contains(e.stderr, "has changed") {
		t.Errorf("nothing was edited: %s", e.stderr)
	}
	p.write("data.csv", "1\n9\n")
	p.write("fit.toml", p.read("fit.toml")+"sigma = 2\n")
	got := p.resume()
	if p.mustEqual(got, want); !strings.Contains(got.stderr, "data.csv, fit.toml has changed") {
		t.Errorf("the resume said: %s", got.stderr)
	}
}

func TestKilledHostIsNotRunning(t *testing.T) {
	t.Parallel()
	p, host := startHeld(t)
	p.check(host.Process.Kill())
	_ = host.Wait() // It reports the kill.
	p.awaitStatus(func(s standing) bool { return s.Status == "interrupted" })

	// Locks may not reach another machine, whose heartbeat then decides.
	for age, want := range map[time.Duration]string{time.Second: "running", time.Hour: "interrupted"} {
		p.write("run/live.json", fmt.Sprintf(`{"id": "a", "machine": "another node", "at": %q}`, time.Now().Add(-age).Format(time.RFC3339)))
		if s := p.status(); s.Status != want {
			t.Errorf("%v after the last heartbeat: %+v", age, s)
		}
	}
}

// TestSlurmScript runs the job of the manual, with its times made short.
func TestSlurmScript(t *testing.T) {
	needSlurm(t)
	p := newProject(t)
	_, script, _ := strings.Cut(readText(t, "../docs/guides/cluster.md"), "cat > job.sh <<'END'\n")
	script, _, _ = strings.Cut(script, "END\n")
	p.write("job.sh", strings.NewReplacer("ntasks=8", "ntasks=2", "max-time 3h", "max-time 10s").Replace(script))
	p.write("held.sh", heldScript)
	p.write("zopn.toml", fmt.Sprintf("wrap = 'cd %s; sh held.sh {{x}}'\nx0 = [1, 1, 1]", p.dir))
	job := output(t, "sbatch", "--parsable", "--chdir", p.dir, filepath.Join(p.dir, "job.sh"))
	awaitJob := func(want string) {
		t.Helper()
		for deadline := time.Now().Add(time.Minute); !strings.Contains(output(t, "scontrol", "show", "job", job), want); time.Sleep(100 * time.Millisecond) {
			if time.Now().After(deadline) {
				t.Fatalf("the job never has %s; it printed\n%s", want, p.read("slurm-"+job+".out"))
			}
		}
	}

	// The time is up while two calls are held. They are kept, and the job is requeued.
	awaitLines(t, filepath.Join(p.dir, "calls"), 3)
	p.awaitStatus(stopping)
	time.Sleep(time.Second)
	p.write("go", "")
	awaitJob("JobState=PENDING Reason=BeginTime")
	if s := p.status(); s.Status != "max-time" || s.Evaluations != 3 {
		t.Fatalf("the first job ended as %+v", s)
	}

	// The next resumes, and a stop from outside ends it for good.
	p.write("held.sh", "sleep 1\n"+heldScript)
	p.awaitStatus(func(s standing) bool { return s.Status == "running" && s.Evaluations > 3 })
	if e := p.host("stop", "run"); !strings.HasPrefix(e.stdout, "interrupted") {
		t.Fatalf("stop: %+v", e)
	}
	awaitJob("ExitCode=130")
	const check = 1 // of the black box, by the resume
	if s, calls := p.status(), strings.Count(p.read("calls"), "\n"); s.Evaluations+check != calls {
		t.Errorf("%d calls were made, and the run has %+v", calls, s)
	}
}
