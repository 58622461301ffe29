//go:build unix

package wrap

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/boxtest"
	"github.com/zopn/zopn-host/solver"
)

type files map[string]string

// folder makes a folder with an awkward name. Files that begin with #! can be
// run, and "-> target" is a link.
func folder(t testing.TB, content files) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), `it's "my" [$work]`)
	err := os.Mkdir(dir, 0o755)
	for name, text := range content {
		path, mode := filepath.Join(dir, name), os.FileMode(0o644)
		if strings.HasPrefix(text, "#!") {
			mode = 0o755
		}
		err = errors.Join(err, os.MkdirAll(filepath.Dir(path), 0o755))
		if target, ok := strings.CutPrefix(text, "-> "); ok {
			err = errors.Join(err, os.Symlink(target, path))
		} else {
			err = errors.Join(err, create(path, mode, strings.NewReader(text)))
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

func contentOf(dir string) files {
	content := files{}
	_ = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, _ error) error {
		if entry.Type().IsRegular() {
			text, _ := os.ReadFile(path)
			content[strings.TrimPrefix(path, dir+"/")] = string(text)
		}
		return nil
	})
	return content
}

func open(t testing.TB, spec blackbox.Spec, keepDir string) blackbox.Box {
	t.Helper()
	b, err := Open(spec, blackbox.Env{Names: []string{"a", "b"}, KeepDir: func() string { return keepDir }})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := b.Close(); err != nil {
			t.Error(err)
		}
	})
	return b
}

// evaluate returns the outcome at a = 1.5, b = -2.
func evaluate(t testing.TB, b blackbox.Box) string {
	t.Helper()
	r, err := blackbox.EvaluateOne(context.Background(), b, []float64{1.5, -2})
	if err != nil {
		return "error: " + err.Error()
	}
	return boxtest.Outcome(r)
}

func reads(rules ...string) (all []blackbox.Read) {
	for _, rule := range rules {
		all = append(all, blackbox.Read{Rule: rule})
	}
	return all
}

const (
	product = `awk '{ print $1 * $2 }'`
	sim     = "#!/bin/sh\n" + product + " in\n"
)

var oneDeck = []blackbox.Template{{Source: "deck.tpl", Target: "in"}}

func TestEvaluation(t *testing.T) {
	type spec = blackbox.Spec
	awk, err := exec.LookPath("awk")
	if err != nil {
		t.Skip("awk is not installed")
	}
	tmp := folder(t, nil)
	t.Setenv("TMPDIR", tmp)
	for name, c := range map[string]struct {
		spec  spec
		files files
		want  string
	}{
		"stdin":               {spec{Wrap: product}, nil, "-3"},
		"arguments":           {spec{Wrap: "echo {{x}} | " + product}, nil, "-3"},
		"padded argument":     {spec{Wrap: "set -- --a={{a:%8.2f}} {{b:%2.1f}}; echo $#"}, nil, "2"},
		"columns in command":  {spec{Wrap: "echo {{a:%4.1f}}{{b:%3.1f}}"}, nil, "refused: too few for -2.0"},
		"NOMAD":               {spec{Wrap: "./bb {{xfile}}", ResultField: 1}, files{"bb": "#!/bin/sh\nawk '{ print $1 * $2, -20, 20 }' \"$1\""}, "-3"},
		"quoted paths":        {spec{Wrap: `cmp "{{xfile}}" '{{xfile}}' && echo "$(cat {{xfile}})" | ` + product}, nil, "-3"},
		"Dakota":              {spec{Wrap: `awk '$2=="a"{a=$1} $2=="b"{b=$1} END{print a*b, "f"}' {{params}} > {{results}}; echo 9`}, nil, "-3"},
		"Dakota's failure":    {spec{Wrap: ": {{params}}; echo ' FAILED 3' > {{results}}"}, nil, "refused: FAILED 3"},
		"Dakota's no results": {spec{Wrap: ": {{params}} {{results}}; echo 9"}, nil, "broke: did not write it"},

		"Dakota's responses": {spec{Wrap: `awk -F: '/ASV/ { print NR, $2 }' {{params}} > {{results}}`, OutputNames: []string{"m", "s"}}, nil, "m=5 s=6"},
		"Dakota's environment": {spec{Wrap: "driver {{params}} {{results}}"},
			files{"driver": "#!/bin/sh\ncd /; helper < \"$DAKOTA_PARAMETERS_FILE\" > \"$DAKOTA_RESULTS_FILE\"", "helper": "#!/bin/sh\nsed -n 2p"}, "1.5"},
		"Dakota's work directory": {spec{Wrap: "driver {{params}} {{results}}", Link: []string{"t/*:."}},
			files{"driver": "#!/bin/sh\nhelper $1 > temp-$2 && mv temp-$2 $DAKOTA_RESULTS_FILE", "t/helper": "#!/bin/sh\nsed -n 3p $1", "t/zopn-results.out": "9"}, "-2"},
		"NOMAD's log": {spec{Wrap: "cat {{xfile}}; echo 7 steps", Reads: reads("line:1")}, nil, "1.5 -2"},
		"files of reads": {spec{Wrap: "echo 1 > p; echo 2 > q; echo 3", Copy: []string{"*"},
			Reads: []blackbox.Read{{Rule: "line:1", File: "q"}, {Rule: "line:1"}, {Rule: "column:1", File: "p"}}}, nil, "2 3 1"},
		"stale file of a read": {spec{Wrap: "true", Copy: []string{"*"}, Reads: []blackbox.Read{{Rule: "line:1", File: "p"}}}, files{"p": "9"}, "broke: from p: the program did not write it"},
		"instructions":         {spec{Wrap: `printf 'title\n\265m 12.5 7\n'`, Reads: reads("ins:out.ins")}, files{"out.ins": "pif ~\nl2 [H]4:5 w !q!\n"}, "h=12 q=7"},

		"exit after a value": {spec{Wrap: "echo 2.5; exit 1"}, nil, "broke: add --ok-exit 0,1"},
		"exit that is ok":    {spec{Wrap: "echo 2.5; exit 1", OkExit: []int{0, 1}}, nil, "2.5"},
		"exit that is not":   {spec{Wrap: "echo 2.5", OkExit: []int{1}}, nil, "broke: --ok-exit does not list"},
		"exit status":        {spec{Wrap: "echo 2.5; echo no licence >&2; exit 1"}, nil, "broke: exit status 1; its last output:\n2.5\nno licence"},
		"crash":              {spec{Wrap: "kill -SEGV $$"}, nil, "broke: segmentation fault"},
		"time-out":           {spec{Wrap: "sh -c 'sleep 999; :'", Timeout: 50 * time.Millisecond}, nil, "broke: --eval-timeout 50ms"},
		"background child":   {spec{Wrap: "sleep 999 & echo 2.5"}, nil, "2.5"},
		"endless line":       {spec{Wrap: "cat /dev/zero"}, nil, "broke: limit of 64 MiB"},
		"endless file":       {spec{Wrap: "dd if=/dev/null of=out bs=1048576 seek=65; sleep 999", ResultFile: "out"}, nil, "broke: limit of 64 MiB"},
		"no ./":              {spec{Wrap: "mysim"}, files{"mysim": sim}, "broke: write ./mysim"},
		"long command":       {spec{Wrap: ": {{x}} #" + strings.Repeat("=", 3<<20)}, nil, "error: {{xfile}}"},

		"script":               {spec{Wrap: "./sim", Templates: oneDeck}, files{"sim": sim, "in": "5 5"}, "-3"},
		"space in name":        {spec{Wrap: "'./my sim'", Templates: oneDeck}, files{"my sim": sim}, "-3"},
		"interpreter":          {spec{Wrap: "sh tools/run", Templates: oneDeck}, files{"tools/run": product + " in"}, "-3"},
		"parent folder":        {spec{Wrap: "../bin/sim", Templates: oneDeck}, files{"../bin/sim": sim}, "-3"},
		"executable":           {spec{Wrap: "./awk -f sim.txt in", Templates: oneDeck}, files{"awk": "-> " + awk, "sim.txt": "{ print $1 * $2 }"}, "-3"},
		"driver of sim":        {spec{Wrap: "./driver", Templates: oneDeck}, files{"driver": "#!/bin/sh\nbin/sim", "bin/sim": sim}, "-3"},
		"folder in a variable": {spec{Wrap: `"$PWD/bin/driver"`, Templates: oneDeck}, files{"bin/driver": "#!/bin/sh\nHERE=$(dirname \"$0\"); \"$HERE/sim\"", "bin/sim": sim}, "-3"},
		"missing neighbour":    {spec{Wrap: "./sim", Templates: oneDeck}, files{"sim": "#!/bin/sh\necho \"no $PWD/mesh.dat\"; exit 1", "mesh.dat": "4"}, "broke: --copy mesh.dat"},
		"after cd":             {spec{Wrap: "cd case && cp ../in . && ./sim", Templates: oneDeck}, files{"case/sim": sim}, "-3"},
		"templated script":     {spec{Wrap: "./run", Templates: []blackbox.Template{{Source: "run", Target: "run"}}}, files{"run": "#!/bin/sh\necho {{x}} >in; ./sim", "sim": sim}, "-3"},
		"later step":           {spec{Wrap: "true && sh run", Templates: oneDeck}, files{"run": product + " in"}, "-3"},
		"named input":          {spec{Wrap: "cat more.dat", Templates: oneDeck}, files{"more.dat": "4"}, "4"},
		"missing input":        {spec{Wrap: "./sim", Templates: oneDeck}, files{"sim": "#!/bin/sh\ncat mesh.dat", "mesh.dat": "4"}, "broke: --copy mesh.dat"},
		"copied files":         {spec{Wrap: "./sim", Templates: oneDeck, Copy: []string{"*"}}, files{"sim": "#!/bin/sh\ncat d/n; echo >> d/n; echo >> $0", "d/n": "4", "d/loop": "-> ."}, "4"},
		"copy into a folder":   {spec{Wrap: "cat to/d/n", Copy: []string{"from/*:to"}}, files{"from/d/n": "4"}, "4"},
		"colon in a name":      {spec{Wrap: "sh -c 'cat n?d'", Copy: []string{"n:d"}}, files{"n:d": "4", "n": "5"}, "4"},
		"copy of a link":       {spec{Wrap: "cat l; echo 5 > l", Copy: []string{"l"}}, files{"l": "-> n", "n": "4"}, "4"},
		"linked files":         {spec{Wrap: "test -L n.dat && cat n.dat", Link: []string{"*.dat"}}, files{"n.dat": "4"}, "4"},
		"deck among links": {spec{Wrap: "cd d; cat n > out; " + product + " in >> out", Templates: []blackbox.Template{{Source: "deck.tpl", Target: "d/in"}}, Link: []string{"d"}, ResultFile: "d/out"},
			files{"d/in": "5 5", "d/out": "9", "d/n": "4\n"}, "-3"},

		"result file":           {spec{Wrap: product + " > out; echo 9", ResultFile: "out"}, files{"out": "8"}, "-3"},
		"UTF-16 result":         {spec{Wrap: `printf '\377\3764\0' > out`, ResultFile: "out"}, nil, "4"},
		"stale result":          {spec{Wrap: "true out", ResultFile: "./out", Copy: []string{"*"}}, files{"out": "8"}, "broke: did not write it"},
		"stale linked result":   {spec{Wrap: "true", ResultFile: "out", Link: []string{"*"}}, files{"out": "8"}, "broke: did not write it"},
		"stale file in command": {spec{Wrap: "true in out; cat out", Templates: oneDeck}, files{"out": "8"}, "broke: exit status 1"},
		"result is the deck":    {spec{Wrap: "true", Templates: oneDeck, ResultFile: "in", ResultField: 1}, nil, "broke: as the template made it"},
		"result is a pipe":      {spec{Wrap: "mkfifo out", ResultFile: "out"}, nil, "broke: not a plain file"},
	} {
		t.Run(name, func(t *testing.T) {
			content := files{"deck.tpl": "{{a}} {{b}}\n"}
			maps.Copy(content, c.files)
			c.spec.Dir = folder(t, content)
			before := contentOf(c.spec.Dir)
			if got := evaluate(t, open(t, c.spec, "")); !boxtest.Matches(got, c.want) {
				t.Errorf("got %s\nwant %s", got, c.want)
			}
			if after := contentOf(c.spec.Dir); !maps.Equal(before, after) {
				t.Errorf("the user's files were changed from %q to %q", before, after)
			}
		})
	}
	if left, _ := os.ReadDir(tmp); len(left) > 0 {
		t.Errorf("scratch folders are left: %v", left)
	}
}

func TestValueWithoutAFileBringsAWarning(t *testing.T) {
	dir := folder(t, files{"deck.tpl": "{{x}}", "mesh.dat": "4", "sim": "#!/bin/sh\nLC_ALL=C cat mesh.dat >/dev/null; echo 2.5"})
	for _, copied := range [][]string{{"mesh.dat"}, nil} {
		warned.Clear()
		env, log := boxtest.Env()
		env.Names = []string{"a", "b"}
		b, err := Open(blackbox.Spec{Dir: dir, Wrap: "./sim", Templates: oneDeck, Copy: copied}, env)
		if err != nil {
			t.Fatal(err)
		}
		if got := evaluate(t, b); got != "2.5" || strings.Contains(log.String(), "--copy mesh.dat") != (copied == nil) {
			t.Errorf("with --copy %v: got %s, and the log %q", copied, got, log)
		}
		b.Close()
	}
}

func TestPythonScriptImportsItsNeighbour(t *testing.T) {
	if _, err := exec.LookPath("python3"); err != nil {
		t.Skip("python3 is not installed")
	}
	content := files{
		"deck.tpl": "{{x}}",
		"sim.py":   "import model\nprint(model.f(*map(float, open('in').read().split())))",
		"model.py": "def f(a, b): return a * b",
	}
	dir := folder(t, content)
	if got := evaluate(t, open(t, blackbox.Spec{Dir: dir, Wrap: "python3 sim.py", Templates: oneDeck}, "")); got != "-3" {
		t.Error(got)
	}
	if after := contentOf(dir); !maps.Equal(content, after) {
		t.Errorf("the user's folder now has %q", after)
	}
}

func TestWorkersRunFreshCopiesAtOnce(t *testing.T) {
	spec := blackbox.Spec{Wrap: "./sim", Templates: oneDeck}
	spec.Dir = folder(t, files{"deck.tpl": "{{x}}", "sim": "#!/bin/sh\nmkdir once && echo 4"})
	var workers sync.WaitGroup
	for range 8 {
		b := open(t, spec, "")
		workers.Go(func() {
			for range 15 {
				if got := evaluate(t, b); got != "4" {
					t.Error(got)
				}
			}
		})
	}
	workers.Wait()
}

func TestDecksKeepTheirEncodingInTheFirstFailures(t *testing.T) {
	utf16 := func(text string) string { return "\xff\xfe" + strings.Join(strings.Split(text, ""), "\x00") + "\x00" }
	dir := folder(t, files{"wide": utf16("a={{a}}\r\n"), "latin": "\xb5={{b}}\r\n\n", "marked": "\xef\xbb\xbf{{a}}"})
	spec := blackbox.Spec{Dir: dir, Wrap: "echo diverged > log; dd if=/dev/null of=core bs=1048576 seek=100; exit 1"}
	for _, name := range []string{"wide", "latin", "marked"} {
		spec.Templates = append(spec.Templates, blackbox.Template{Source: name, Target: name})
	}
	keepDir := filepath.Join(t.TempDir(), "kept")
	b := open(t, spec, keepDir)
	if got := evaluate(t, b); !strings.Contains(got, filepath.Join(keepDir, "failure-1")) {
		t.Errorf("the message does not say where the files are: %s", got)
	}
	for range keptDirs + 1 {
		evaluate(t, b)
	}
	if all, _ := os.ReadDir(keepDir); len(all) != keptDirs {
		t.Errorf("kept %v", all)
	}
	kept := contentOf(filepath.Join(keepDir, "failure-1"))
	note := kept["zopn-failure.txt"]
	delete(kept, "zopn-failure.txt")
	want := files{"wide": utf16("a=1.5\r\n"), "latin": "\xb5=-2\r\n\n", "marked": "\xef\xbb\xbf1.5", "log": "diverged\n"}
	if !maps.Equal(kept, want) || !strings.Contains(note, "exit status 1") || !strings.Contains(note, "not kept: core") {
		t.Errorf("kept %q with the note %q", kept, note)
	}
}

func TestDakotaParameters(t *testing.T) {
	var got []string
	for line := range strings.Lines(dakotaParameters([]string{"w", "t"}, []float64{1.5, -2}, nil)) {
		got = append(got, strings.TrimSpace(line))
	}
	want := "2 variables|1.500000000000000e+00 w|-2.000000000000000e+00 t|1 functions|1 ASV_1:obj_fn|2 derivative_variables|" +
		"1 DVV_1:w|2 DVV_2:t|0 analysis_components|" + strconv.FormatInt(evalID.Load(), 10) + " eval_id|0 metadata"
	if strings.Join(got, "|") != want {
		t.Errorf("got %q", got)
	}
}

func TestMistakesAreReportedBeforeTheRun(t *testing.T) {
	type spec = blackbox.Spec
	dir := folder(t, files{"deck.tpl": "{{a}}", "typo.tpl": "title\r\n{{a}} {{bb}}", "huge.tpl": "", "p/n": "", "q/n": ""})
	if err := os.Truncate(filepath.Join(dir, "huge.tpl"), 65<<20); err != nil {
		t.Fatal(err)
	}
	deck := func(source, target string) []blackbox.Template {
		return []blackbox.Template{{Source: source, Target: target}}
	}
	for want, spec := range map[string]spec{
		"--wrap: {{c}}: no variable":             {Wrap: "sim {{c}}"},
		"typo.tpl:in: line 2: {{bb}}":            {Wrap: "sim", Templates: deck("typo.tpl", "in")},
		"no input of the program gets b":         {Wrap: "sim", Templates: oneDeck},
		"no input of the program gets a, b":      {Wrap: "sim {{results}}"},
		"none.tpl: no such file":                 {Wrap: "sim", Templates: deck("none.tpl", "in")},
		"limit of 64 MiB":                        {Wrap: "sim", Templates: deck("huge.tpl", "in")},
		"the target must lie in":                 {Wrap: "sim {{b}}", Templates: deck("deck.tpl", "../in")},
		"another template has the target":        {Wrap: "sim {{b}}", Templates: append(deck("deck.tpl", "./in"), oneDeck...)},
		"--copy *.dat: no file matches":          {Wrap: "sim", Copy: []string{"*.dat"}},
		"--link [: syntax error":                 {Wrap: "sim", Link: []string{"["}},
		"--result-file /out: outside":            {Wrap: "sim", ResultFile: "/out"},
		"--result-regex: error parsing":          {Wrap: "sim", ResultRegex: "f = ("},
		"lies outside":                           {Wrap: "sim", Copy: []string{"*.tpl:.."}},
		"would become n":                         {Wrap: "sim", Copy: []string{"?/n:."}},
		"did you mean column?":                   {Wrap: "sim", Reads: reads("colum:1")},
		"give the line's number":                 {Wrap: "sim", Reads: reads("line:0")},
		"give the column's number":               {Wrap: "sim", Reads: reads("column:0")},
		"give a name and a pattern":              {Wrap: "sim", Reads: reads(`last:f = (\S+)`)},
		"reads m too":                            {Wrap: "sim", Reads: reads("last:m=(.)", "last:m=a(.)")},
		"none.ins: no such file":                 {Wrap: "sim", Reads: reads("ins:none.ins")},
		"has no group":                           {Wrap: "sim", ResultRegex: "f = .*"},
		"--result-regex and --result-field both": {Wrap: "sim", ResultRegex: "(.*)", ResultField: 1},
	} {
		spec.Dir = dir
		_, err := Open(spec, blackbox.Env{Names: []string{"a", "b"}})
		if err == nil || !strings.Contains(err.Error(), want) || errors.Is(err, blackbox.ErrUnusable) {
			t.Errorf("got %v; want a usage error with %q", err, want)
		}
	}
}

func TestInterruptedCallIsNotReported(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	batch := solver.Batch{Base: []float64{1, 2}, Offsets: []int{0, 0}}
	err := open(t, blackbox.Spec{Wrap: "sleep 999"}, "").Evaluate(ctx, batch, func(_ int, results []blackbox.Result) error {
		t.Errorf("reported %v", results)
		return nil
	})
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}

func TestTapSeesTheFilledLinesOfALongDeck(t *testing.T) {
	dir := folder(t, files{"deck.tpl": strings.Repeat("* comment\r\n", 100) + "A {{a}} {{b}}\r\nEND\r\nB {{b}}"})
	var got blackbox.Exchange
	ctx := blackbox.WithTap(t.Context(), func(e blackbox.Exchange) { got = e })
	err := open(t, blackbox.Spec{Dir: dir, Wrap: "echo f = 1D1", Templates: oneDeck}, "").Evaluate(ctx,
		solver.Batch{Base: []float64{1, 2}, Offsets: []int{0, 0}}, func(int, []blackbox.Result) error { return nil })
	want := blackbox.Exchange{
		Sent:     "command: echo f = 1D1\nin:\n  line 101: A 1 2\n  line 103: B 2",
		Received: "stdout:\n  f = 1D1",
		Reading:  `"1D1", the only number in the output`,
	}
	if err != nil || got != want {
		t.Errorf("got %q, %v", got, err)
	}
}
