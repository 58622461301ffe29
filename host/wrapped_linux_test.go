package host_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// wrapRun is one use of the built binary, in a folder of its own.
type wrapRun struct {
	*testing.T
	binary, dir, tmp string

	stderr string
	peak   int64 // bytes of memory
	result struct {
		Status, Message string
		X               []float64
		Failures        int
		NoEffect        []string `json:"no_effect"`
	}
}

// TestWrappedPrograms uses the binary as it is shipped, since the race detector
// would change the memory that it takes.
func TestWrappedPrograms(t *testing.T) {
	binary := filepath.Join(t.TempDir(), "zopn-host")
	output(t, "go", "build", "-C", checkout(t), "-o", binary, ".")
	for name, test := range map[string]func(*wrapRun){
		"fortran example": (*wrapRun).fortranExample,
		"ngspice example": (*wrapRun).ngspiceExample,
		"shell example":   (*wrapRun).shellExample,
		"faults":          (*wrapRun).faults,
		"gigabyte":        (*wrapRun).gigabyte,
		"coarse format":   (*wrapRun).coarseFormat,
		"always fails":    (*wrapRun).alwaysFails,
		"shared files":    (*wrapRun).sharedFiles,
		"check":           (*wrapRun).check,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(&wrapRun{T: t, binary: binary, dir: t.TempDir(), tmp: t.TempDir()})
		})
	}
}

// run runs zopn-host --json, and checks its exit code and that it leaves nothing behind.
func (r *wrapRun) run(code int, args ...string) {
	r.Helper()
	r.start(code, exec.Command(r.binary, append(args, "--json")...))
}

func (r *wrapRun) start(code int, cmd *exec.Cmd) {
	r.Helper()
	var stderr bytes.Buffer
	cmd.Dir, cmd.Stderr = r.dir, &stderr
	cmd.Env = append(cmd.Environ(), "TMPDIR="+r.tmp, "PATH="+filepath.Dir(r.binary)+":"+os.Getenv("PATH"))
	stdout, err := cmd.Output()
	if r.stderr = stderr.String(); cmd.ProcessState.ExitCode() != code || json.Unmarshal(stdout, &r.result) != nil {
		r.Fatalf("%v: %v\n%s%s", cmd.Args, err, &stderr, stdout)
	}
	r.peak = int64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) << 10 //nolint:unconvert // it is narrower on some machines

	left, _ := filepath.Glob(filepath.Join(r.tmp, "*"))
	environs, _ := filepath.Glob("/proc/[0-9]*/environ")
	for _, path := range environs {
		if environ, _ := os.ReadFile(path); bytes.Contains(environ, []byte("TMPDIR="+r.tmp+"\x00")) {
			left = append(left, path)
		}
	}
	if len(left) > 0 {
		r.Errorf("left behind: %v", left)
	}
}

func (r *wrapRun) write(name, text string) {
	if err := os.WriteFile(filepath.Join(r.dir, name), []byte(text), 0o644); err != nil {
		r.Fatal(err)
	}
}

func (r *wrapRun) example(name string, needs string) {
	if _, err := exec.LookPath(needs); err != nil {
		r.Skipf("%s is not installed", needs)
	}
	if err := os.CopyFS(r.dir, os.DirFS(filepath.Join("..", "examples", "plugins", name))); err != nil {
		r.Fatal(err)
	}
}

// expect compares values within a relative tolerance.
func (r *wrapRun) expect(got []float64, tolerance float64, want ...float64) {
	r.Helper()
	for i := range want {
		if len(got) != len(want) || !(math.Abs(got[i]/want[i]-1) <= tolerance) {
			r.Fatalf("got %v; want %v (%s: %s)", got, want, r.result.Status, r.result.Message)
		}
	}
}

func (r *wrapRun) fortranExample() {
	r.example("fortran", "gfortran")
	output(r.T, "gfortran", "-o", filepath.Join(r.dir, "cooling"), filepath.Join(r.dir, "cooling.f90"))
	r.run(0, "--config", "zopn.toml")
	r.expect(r.result.X, 1e-3, 21.5, 93, 0.042)

	// The program gives up with the exit code 0, and an old listing lies about.
	r.write("COOLING.OUT", "MODEL\n"+strings.Repeat("50.000\n", 10))
	r.run(1, "--config", "zopn.toml", "--var", "room=20", "--var", "start=90", "--var", "rate=-1")
	if !strings.Contains(r.result.Message, "THE RATE MUST BE POSITIVE") {
		r.Error(r.result.Message)
	}
}

func (r *wrapRun) ngspiceExample() {
	r.example("ngspice", "ngspice")
	r.run(0, "--config", "zopn.toml", "--target", "1e-8")
	// The transfer function's denominator must be that of a Butterworth filter.
	const load, gain, corner = 1e4, 0.8, 2 * math.Pi * 1e5
	resistor, coil, capacitor := r.result.X[0], r.result.X[1], r.result.X[2]
	r.expect([]float64{1 + resistor/load, resistor*capacitor + coil/load, coil * capacitor}, 1e-3,
		1/gain, math.Sqrt2/corner/gain, 1/(corner*corner)/gain)

	// These resistors put both measurements at their limits, as a root finder shows.
	r.run(0, "--config", "amplifier.toml")
	r.expect(r.result.X, 1e-3, 3039, 284.55)
}

func (r *wrapRun) shellExample() {
	r.example("shell", "awk")
	readme, _ := os.ReadFile(filepath.Join(r.dir, "README.md"))
	r.start(0, exec.Command("sh", "-c", strings.TrimSpace(string(shellBlock.FindSubmatch(readme)[1]))+" --json"))
	r.expect(r.result.X, 1e-6, math.Cbrt(500/math.Pi))
}

// valley is least at 1, 2, 3, 4.
const valley = `awk '{ for (i = 1; i <= NF; i++) f += i * ($i - i)^2 + ($i - i)^4; printf "%.17g\n", 1 + f }'`

// faults has every twentieth call go wrong, at a seeded place and in each way in
// turn. Each call also notes how many descriptors the host has open.
func (r *wrapRun) faults() {
	random := rand.New(rand.NewPCG(4, 5))
	kinds := []string{"kill -SEGV $$", "sh -c 'sleep 999; :'", `printf '\377\001#@!\n'; exit`, "echo NaN; exit"}
	script := "echo $(ls /proc/$1/fd | wc -l) >> \"$2\"\ncase $(($(wc -l < \"$2\"))) in\n"
	for k := range 100 {
		script += fmt.Sprintf("%d) %s;;\n", 20*k+2+random.IntN(19), kinds[k%len(kinds)])
	}
	r.write("faulty.sh", script+"esac\n"+valley+" in\n")
	r.write("deck", "{{x}}\n")
	ledger := filepath.Join(r.dir, "ledger")

	r.run(0, "--wrap", valley+" in", "--template", "deck:in", "--x0", "5,-3,8,-1")
	clean := r.result.X
	r.expect(clean, 1e-5, 1, 2, 3, 4)
	r.run(0, "--wrap", "sh faulty.sh $PPID "+ledger, "--template", "deck:in", "--x0", "5,-3,8,-1", "--eval-timeout", "1s")
	r.expect(r.result.X, 1e-5, clean...)

	text, _ := os.ReadFile(ledger)
	var descriptors []int
	_ = json.Unmarshal([]byte("["+strings.Join(strings.Fields(string(text)), ",")+"]"), &descriptors)
	if len(descriptors) <= 20*len(kinds) || r.result.Failures == 0 {
		r.Fatalf("%d calls and %d failures do not cover each kind of fault", len(descriptors), r.result.Failures)
	}
	// A count may catch a few files that are open for a moment.
	if early, late := slices.Min(descriptors[5:15]), slices.Min(descriptors[len(descriptors)-10:]); late > early {
		r.Errorf("the host's descriptors grew from %d to %d", early, late)
	}
}

func (r *wrapRun) gigabyte() {
	const flood = "yes 'step 17 of the inner loop, residual 1.25e-03, and nothing else to say' | head -c 536870912"
	r.run(0, "--wrap", flood+"; "+flood+" >&2; echo; echo 2.5", "--dim", "1", "--max-evals", "1", "--out", "run")
	var disk int64
	_ = filepath.WalkDir(r.dir, func(_ string, entry fs.DirEntry, _ error) error {
		if info, err := entry.Info(); err == nil {
			disk += info.Size()
		}
		return nil
	})
	if r.Logf("%d MiB of memory, %d MiB of disk", r.peak>>20, disk>>20); r.peak > 200<<20 || disk > 64<<20 || r.result.Failures > 0 {
		r.Errorf("%d failures", r.result.Failures)
	}

	r.run(1, "--wrap", "head -c 1073741824 /dev/zero", "--dim", "1", "--out", "none")
	if r.Logf("%d MiB of memory for one line", r.peak>>20); r.peak > 200<<20 || !strings.Contains(r.result.Message, "64 MiB") {
		r.Errorf("%.300s", r.result.Message)
	}
}

// coarseFormat has a format that would hide an ordinary difference step, and a
// bound that it cannot write.
func (r *wrapRun) coarseFormat() {
	r.run(0, "--wrap", "echo {{a:%.3f}} {{b:%.2e}} | tee -a seen | "+valley, "--var", "a=3", "--var", "b=0.5:0:1.4567")
	r.expect(r.result.X, 1.1e-3, 1, 1.45)
	if seen, _ := os.ReadFile(filepath.Join(r.dir, "seen")); bytes.Contains(seen, []byte("1.46e+00")) {
		r.Error("the program saw a value beyond the bound")
	}
}

func (r *wrapRun) alwaysFails() {
	r.write("deck", "{{x}}\n")
	r.run(1, "--wrap", "echo no licence >&2; exit 1", "--template", "deck:in", "--x0", "1,2", "--out", "run")
	kept, _ := filepath.Glob(filepath.Join(r.dir, "run", "*", "failure-1", "in"))
	if r.result.Status != "failed" || !strings.Contains(r.result.Message, "no licence") || len(kept) != 1 {
		r.Errorf("%+v, kept %v", r.result, kept)
	}
}

func (r *wrapRun) sharedFiles() {
	r.run(0, "--wrap", "sleep 0.2; echo > work; "+valley, "--dim", "4", "--workers", "4", "--max-evals", "8")
	if !strings.Contains(r.stderr, "several workers write in one folder") {
		r.Error(r.stderr)
	}
	r.run(0, "--wrap", "sleep 0.05; echo >> work; "+valley, "--link", "work", "--dim", "4", "--max-evals", "1")
	if !strings.Contains(r.stderr, "writes to a linked file") {
		r.Error(r.stderr)
	}
}

func (r *wrapRun) check() {
	r.run(0, "check", "--wrap", "echo {{a}} | "+valley+" # {{b}}", "--var", "a=3", "--var", "b=1")
	if r.result.Status != "ok" || !slices.Equal(r.result.NoEffect, []string{"b"}) {
		r.Errorf("%+v", r.result)
	}
	if r.run(1, "check", "--wrap", "echo 7", "--dim", "2"); r.result.Status != "flat" {
		r.Errorf("%+v", r.result)
	}
}
