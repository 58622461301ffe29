package cmdline

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/zopn/zopn-host/host/internal/input/config"
)

// try returns what the app prints for line, in which a command prints its call.
func try(line string, result error) (string, error) {
	var out strings.Builder
	app := App{Stdout: &out, Version: "v1", Commands: []Command{
		{Scope: config.Solve},
		{Name: "check", Scope: config.Check},
		{Name: "resume", Operands: "DIR", Min: 1, Max: 1, Scope: config.Resume},
		{Name: "regularizers"},
	}}
	for i, command := range app.Commands {
		app.Commands[i].Run = func(_ context.Context, c Call) error {
			fmt.Fprintf(&out, "%s %q %q %q", command.Name, c.Values, c.Operands, c.Args)
			return result
		}
	}
	err := app.Run(context.Background(), strings.Fields(line))
	return out.String(), err
}

// Most cases here are ones that urfave/cli gets wrong when left to itself.
func TestParsing(t *testing.T) {
	for line, want := range map[string]string{
		"--reg box:lower=0,upper=1 --reg l1:1": ` map["reg":["box:lower=0,upper=1" "l1:1"]] [] []`,
		"--x0 -1,2 -dim=010 --json":            ` map["dim":["010"] "json":["true"] "x0":["-1,2"]] [] []`,
		"--lower -inf --json=false":            ` map["json":["false"] "lower":["-inf"]] [] []`,
		"resume DIR --workers 8":               `resume map["workers":["8"]] ["DIR"] []`,
		"--json resume DIR":                    `resume map["json":["true"]] ["DIR"] []`,
		"resume check":                         `resume map[] ["check"] []`,
		"resume help":                          `resume map[] ["help"] []`,
		"resume -- -dir":                       `resume map[] ["-dir"] []`,
		"resume -1 --target -1":                `resume map["target":["-1"]] ["-1"] []`,
		"--exec=--json":                        ` map["exec":["--json"]] [] []`,
		"--exec -h":                            ` map["exec":["-h"]] [] []`,
		"--exec check":                         ` map["exec":["check"]] [] []`,
		"--plugin p -- check --help -- x":      ` map["plugin":["p"]] [] ["check" "--help" "--" "x"]`,
		"--dim 2 check --plugin p -- resume":   `check map["dim":["2"] "plugin":["p"]] [] ["resume"]`,
		"--version":                            "zopn-host v1\n",
		"--plugin p -- " + completionFlag:      "",
		"--plugin " + completionFlag:           "",
		"resume " + completionFlag:             "",
		"--hessian " + completionFlag:          "rescaled\nbfgs\nlazy\nidentity\n",
		"completion " + completionFlag:         "bash\nfish\nzsh\n",
	} {
		if got, err := try(line, nil); err != nil || got != want {
			t.Errorf("%s:\ngot  %s, %v\nwant %s", line, got, err, want)
		}
	}
}

func TestFaultsRunAndPrintNothing(t *testing.T) {
	for line, want := range map[string]string{
		"resum DIR --json":      `"resum" is not a command; did you mean resume?`,
		"help chek":             "did you mean check?",
		"--max-eval 5":          "unknown flag --max-eval; did you mean --max-evals?",
		"resume DIR --wrokers":  "did you mean --workers?",
		"resume DIR --x0 1":     "zopn-host resume does not take --x0",
		"--exec --json":         "--exec needs a value",
		"--x0 1 resume DIR":     "zopn-host resume does not take --x0",
		"CASE.PST":              "write --config before it",
		"DIR resume":            `"DIR" is not a command`,
		"---json":               "unknown flag ---json",
		"--dim":                 "--dim needs a value",
		"--x0 1 -2":             `unexpected argument "-2"`,
		"--exec python3 box.py": "put a command in quotes",
		"–dim 2":                "typographic dash",
		"resume":                "write zopn-host resume DIR",
		"resume a b":            `unexpected argument "b"`,
		"regularizers -- a":     "takes no arguments",
		"completion bsh":        "did you mean bash?",
	} {
		if out, err := try(line, nil); out != "" || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %q, %v; want %q", line, out, err, want)
		}
	}
}

// coded is an error like *exec.ExitError, for which the library would exit.
type coded struct{ error }

func (coded) ExitCode() int { return 3 }

func TestErrorWithExitCodeIsReturned(t *testing.T) {
	want := coded{errors.New("child failed")}
	for _, line := range []string{"", "check"} {
		if _, err := try(line, want); !errors.Is(err, want) {
			t.Errorf("%q: got %v", line, err)
		}
	}
}

func TestHelpAndCompletionFollowTheTable(t *testing.T) {
	for name, scope := range map[string]config.Scope{"": config.Solve, "resume DIR": config.Resume} {
		help, _ := try(name+" --no-such-flag -h", nil)
		words, _ := try(name+" "+completionFlag, nil)
		for _, g := range config.Table() {
			for _, opt := range g.Options {
				want := opt.In&scope != 0
				if strings.Contains(help, "\n  --"+opt.Name+" ") != want || strings.Contains(words, "--"+opt.Name+"\n") != want {
					t.Errorf("%q: --%s is to be offered: %v", name, opt.Name, want)
				}
			}
		}
		for line := range strings.Lines(help) {
			if len(line) > helpWidth {
				t.Errorf("too wide: %s", line)
			}
		}
	}
}
