package host

import (
	"context"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/host/internal/input/cmdline"
	"github.com/zopn/zopn-host/host/internal/input/config"
	"github.com/zopn/zopn-host/host/internal/view/starter"
	"github.com/zopn/zopn-host/regularizers"
)

func commands(sdkSources fs.FS) []cmdline.Command {
	return []cmdline.Command{{
		Operands: "FLAGS [-- PLUGIN ARGUMENTS]", Scope: config.Solve, Run: inSession((*session).solve),
		Summary: "zopn-host minimises what a program computes, or fits it to data, in few runs of it. " +
			"Below, f is that program's number, x its variables, and h any penalty on them.",
		Common: [][2]string{
			{"--python FILE.py:NAME", "The Python function to call, or"},
			{"--wrap COMMAND", "the program to run, with {{NAME}} for each variable."},
			{"--var a=1:0:5", "A variable, with its start and any bounds."},
			{"--read column:HEADER", "Where the program's outputs are, if it has several."},
			{"--observed @FILE", "The data to fit them to."},
			{"--parallel P", "Use P cores."},
			{"--out DIR", "The folder for the result and the report."},
			{"--config FILE", "Take the flags from a TOML file, or a PEST dataset."},
		},
		Examples: []string{
			"zopn-host --python model.py:decay --observed @data.csv",
			"zopn-host --wrap './simulate {{width}} {{depth}}' --var width=2 --var depth=1",
			"zopn-host --exec ./objective --x0 1,2,3 --lower 0 --workers 4",
			"zopn-host --plugin ./myfunc --reg l1:1e-3 -- --data train.txt",
			"zopn-host --wrap './model {{x}}' --x0 1,1 --read column:2 --observed @obs.csv",
			"zopn-host --exec ./beam --x0 1,1 --minimize mass --constraint 'stress <= 250'",
			"zopn-host new python demo && zopn-host --config demo/zopn.toml",
		},
	}, {
		Name: "resume", Operands: "DIR", Min: 1, Max: 1, Scope: config.Resume, Run: inSession((*session).resume),
		Summary: "Continues a run. It repeats no finished evaluation, but for one that checks the black box. " +
			"Settings that are not given stay as they were. Counts are for the whole run, and --max-time is for this command alone.",
		Examples: []string{"zopn-host resume myrun --max-evals 5000 --workers 8"},
	}, {
		Name: "check", Operands: "FLAGS", Scope: config.Check, Run: inSession((*session).check),
		Summary:  "Examines a black box before a long run. It takes the flags of that run, and makes few evaluations.",
		Examples: []string{"zopn-host check --config zopn.toml", "zopn-host check --wrap './simulate {{x}}' --x0 1,2"},
	}, {
		Name: "status", Operands: "DIR", Min: 1, Max: 1, Scope: config.Status, Run: printStatus,
		Summary:  "Tells how a live or an ended run stands: its best point, its calls, and how busy its workers are.",
		Examples: []string{"zopn-host status myrun"},
	}, {
		Name: "stop", Operands: "DIR", Min: 1, Max: 1, Scope: config.Status, Run: stopRun,
		Summary:  "Has a run start no new call, and waits until those in flight have finished. It works from any machine that shares the folder.",
		Examples: []string{"zopn-host stop myrun"},
	}, {
		Name: "export", Operands: "DIR", Min: 1, Max: 1, Run: export,
		Summary:  "Prints every evaluation of a run as CSV, with its variables and outputs.",
		Examples: []string{"zopn-host export myrun > calls.csv"},
	}, {
		Name: "report", Operands: "DIR...", Min: 1, Max: math.MaxInt, Scope: config.Report, Run: writeReport,
		Summary:  "Writes report.html for a run, or compares runs. A run may be finished, killed or still going.",
		Examples: []string{"zopn-host report myrun", "zopn-host report first second --output both.html"},
	}, {
		Name: "regularizers", Summary: "Prints the catalog of penalties and constraints.", Run: printCatalog,
	}, {
		Name: "new", Operands: strings.Join(starter.Kinds, "|") + " DIR", Min: 2, Max: 2, Choices: starter.Kinds,
		Summary:  "Writes a working starter project. It overwrites no file.",
		Examples: []string{"zopn-host new wrap demo && cd demo && zopn-host --config zopn.toml"},
		Run: func(ctx context.Context, c cmdline.Call) error {
			return writeStarter(ctx, c.Operands[0], c.Operands[1], sdkSources)
		},
	}, {
		Name: "worker", Operands: "FLAGS", Scope: config.Worker, Run: serveWorker,
		Summary: "Serves a black box on stdin and stdout, for --launcher. With no flags it takes its orders from " +
			"the host that launched it. With the flags of a black box it speaks JSON lines, whatever the kind.",
	}}
}

func printText(ctx context.Context, text string) error {
	_, err := os.Stdout.WriteString(text)
	return failure(ctx, err)
}

func printCatalog(ctx context.Context, _ cmdline.Call) error {
	var b strings.Builder
	b.WriteString("Each --reg SPEC adds a term to h.\n")
	for _, e := range regularizers.Catalog() {
		fmt.Fprintf(&b, "\n%s\n    %s\n    %s\n    Example: --reg %s\n", e.Syntax, e.Formula, e.Purpose, proc.Quote(e.Example))
	}
	b.WriteString(`
A vector is [1,2,3], @FILE, or one number for all variables. Every term takes:
    on=3-10 or on=[1,4,NAME]      only these variables, counted from 1
    center=VECTOR or center=x0    apply the term to x − center
`)
	return printText(ctx, b.String())
}

func writeStarter(ctx context.Context, kind, dir string, sdkSources fs.FS) error {
	if dir == "" {
		return fmt.Errorf("the folder's name is empty; write zopn-host new %s DIR", kind)
	}
	names, err := starter.Write(kind, dir, sdkSources)
	if err != nil {
		return err
	}
	file := proc.Quote(filepath.Join(dir, starter.Config(kind)))
	return printText(ctx, proc.Printable(fmt.Sprintf("Wrote %s in %s. To examine its black box, and then to solve:\n\n"+
		"  zopn-host check --config %s\n  zopn-host --config %[3]s\n", strings.Join(names, ", "), dir, file)))
}
