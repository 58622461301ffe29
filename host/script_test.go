package host_test

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/zopn/zopn-host/host"
	"github.com/zopn/zopn-host/internal/textfile"
)

// The test binary is also each of the programs that the tests run.
func TestMain(m *testing.M) {
	os.Setenv("GORACE", "atexit_sleep_ms=0")
	testscript.Main(m, map[string]func(){
		"zopn-host": func() { os.Exit(host.Main(os.Args[1:], os.DirFS(os.Getenv("CHECKOUT")))) },
		"box":       serveLines,
		"plug":      servePlugin,
	})
}

func TestScripts(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the scripts need a Unix shell")
	}
	goEnv := strings.Split(output(t, "go", "env", "GOCACHE", "GOMODCACHE"), "\n")
	plug, err := exec.LookPath("plug")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir: "testdata/scripts",
		Setup: func(env *testscript.Env) error {
			env.Vars = append(env.Vars, "CHECKOUT="+checkout(t), "PLUG="+plug, "GORACE="+os.Getenv("GORACE"),
				"GOCACHE="+goEnv[0], "GOMODCACHE="+goEnv[1], "GOPROXY=off")
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": exits, "refuses": refuses, "near": near, "calls": calls, "gone": gone, "utf16": toUTF16,
		},
	})
}

func output(t *testing.T, name string, args ...string) string {
	t.Helper()
	out, err := exec.Command(name, args...).Output()
	if err != nil {
		t.Fatalf("%s %v: %v", name, args, err)
	}
	return strings.TrimSpace(string(out))
}

func checkout(t *testing.T) string { return output(t, "go", "list", "-m", "-f", "{{.Dir}}") }

// exits CODE ARGS... runs zopn-host, and checks its exit code.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	code := 0
	err := ts.Exec("zopn-host", args[1:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code, err = exit.ExitCode(), nil
	}
	ts.Check(err)
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("the exit code is %d", code)
	}
}

// refuses TEXT ARGS... checks all that a usage error promises.
func refuses(ts *testscript.TestScript, _ bool, args []string) {
	exits(ts, false, append([]string{"2"}, args[1:]...))
	if message := ts.ReadFile("stderr"); !strings.Contains(message, args[0]) || strings.Count(message, "\n") != 1 {
		ts.Fatalf("stderr is not one line with %q", args[0])
	}
	if ts.ReadFile("stdout") != "" {
		ts.Fatalf("stdout is not empty")
	}
	for _, name := range []string{"zopn-runs", callLog} {
		if _, err := os.Stat(ts.MkAbs(name)); err == nil {
			ts.Fatalf("%s exists", name)
		}
	}
	gone(ts, false, nil)
}

func result(ts *testscript.TestScript) (r struct {
	X           []float64
	Evaluations int
}) {
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &r))
	return r
}

// near TOLERANCE X1 X2... checks the x of the result on stdout.
func near(ts *testscript.TestScript, _ bool, args []string) {
	numbers := make([]float64, len(args))
	for i, arg := range args {
		var err error
		numbers[i], err = strconv.ParseFloat(arg, 64)
		ts.Check(err)
	}
	got, want := result(ts).X, numbers[1:]
	if len(got) != len(want) {
		ts.Fatalf("x is %v", got)
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= numbers[0]) {
			ts.Fatalf("x is %v", got)
		}
	}
}

// calls MOST checks that the result counts each call that the box saw, and no more than MOST.
func calls(ts *testscript.TestScript, _ bool, args []string) {
	most, err := strconv.Atoi(args[0])
	ts.Check(err)
	if seen, counted := strings.Count(ts.ReadFile(callLog), "\n"), result(ts).Evaluations; seen != counted || seen > most {
		ts.Fatalf("the box saw %d calls, and the result counts %d", seen, counted)
	}
}

// gone checks that no box is still running.
func gone(ts *testscript.TestScript, _ bool, _ []string) {
	if pid := survivor(ts.MkAbs(".")); pid != 0 {
		ts.Fatalf("process %d is still there", pid)
	}
}

// utf16 FILE saves a file again as PowerShell would.
func toUTF16(ts *testscript.TestScript, _ bool, args []string) {
	_, encoding, err := textfile.Decode([]byte("\xff\xfe"))
	ts.Check(err)
	data := encoding.Encode(strings.ReplaceAll(ts.ReadFile(args[0]), "\n", "\r\n"))
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), data, 0o600))
}
