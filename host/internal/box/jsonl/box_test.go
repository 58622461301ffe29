//go:build unix

package jsonl

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/boxtest"
	"github.com/zopn/zopn-host/host/internal/box/child"
)

func TestMain(m *testing.M) {
	boxtest.Main()
	os.Exit(m.Run())
}

func open(t testing.TB, spec blackbox.Spec) (child.Box, *boxtest.Buffer) {
	env, output := boxtest.Env()
	c := New(spec, env)
	c.startGrace, c.hintAfter = time.Minute, 10*time.Millisecond
	b := c.Box(nil)
	t.Cleanup(func() { b.Close() })
	return b, output
}

// script is a black box that runs body for each request, with its id in $id and
// its first variable in $x. "reply" gives the right value for Points(1).
func script(t *testing.T, body string) blackbox.Spec {
	return blackbox.Spec{Dir: t.TempDir(), Exec: `reply() { echo "{\"id\": $id, \"f\": 6.125}"; }
		while read -r line; do id=${line#*: }; id=${id%%,*}; x=${line##*[}; x=${x%%.*}; echo $$ >>calls
		` + body + "\ndone"}
}

func needLinux(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux shows whether a request was read")
	}
}

func ignore(int, []blackbox.Result) error { return nil }

func TestEachFaultIsTracedToItsPoint(t *testing.T) {
	t.Parallel()
	boxtest.TraceFaults(t, boxtest.Exec(t, "-ledger=calls", "-banner=Solver 1.0\n"), open)
	spec := boxtest.Exec(t, "-ledger=calls", "-outputs=3")
	spec.Outputs = true
	boxtest.TraceFaults(t, spec, open)
}

func TestTimeoutIsForEachPointAndSparesTheStart(t *testing.T) {
	t.Parallel()
	needLinux(t)
	spec := boxtest.Exec(t)
	spec.Exec, spec.Timeout = "sleep 1.2; "+spec.Exec, time.Second
	b, _ := open(t, spec)
	boxtest.Expect(t, b, boxtest.Points(slices.Repeat([]float64{boxtest.Dawdle}, 7)...), "")
}

func TestWritingAheadDoesNotDeadlock(t *testing.T) {
	b, _ := open(t, boxtest.Exec(t))
	boxtest.Expect(t, b, boxtest.Probes(400), "")
	boxtest.Expect(t, b, boxtest.Points(make([]float64, 20_000)...), "")
}

// The third of four calls is the odd one.
func TestOddReplies(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ name, third, want, mention string }{
		{"banner", `echo 'step 1'; echo '{"progress": 0.5}'; echo '[1]'; echo; reply`, "....", ""},
		{"log with an f", `echo '{"step": 3, "f": 0.5}'; reply`, "....", ""},
		{"echo of the request", `echo "$line"; reply`, "....", ""},
		{"long chatter", `printf '%0100000d\n' 0; reply`, "....", ""},
		{"long reply", `printf '{"pad": "%0100000d", "id": %d, "f": 6.125}\n' 0 $id`, "....", ""},
		{"colours and CR LF", `printf '\033[0m\357\273\277 {"id": %d, "f": 6.125}\r\n' $id`, "....", ""},
		{"twice", `reply; reply`, "....", ""},
		{"no id", `echo '{"f": 6.125}'`, "....", ""},
		{"null", `echo "{\"id\": $id, \"f\": null}"`, "..R.", "null"},
		{"infinity", `echo "{\"id\": $id, \"f\": -Infinity}"`, "..R.", "-Inf"},
		{"error", `printf '%s\n' '{"error": "no\u001b[2J mesh"}'`, "..R.", "no mesh"},
		{"string", `echo "{\"id\": $id, \"f\": \"6\"}"`, "..B.", "a number"},
		{"comma", `echo "{\"id\": $id, \"f\": 6,125}"`, "..B.", "6,125"},
		{"wrong id", `echo '{"id": 77, "f": 6.125}'`, "..B.", "id 77"},
		{"garbage in its place", `echo '#@!'`, "..B.", "#@!"},
		{"closed stdout", `exec >&-; sleep 999`, "..B.", "closed its stdout"},
		{"endless chatter", `cat /dev/zero`, "..B.", "64 MiB"},
		{"endless reply", `printf '{"f": '; cat /dev/zero`, "..B.", "64 MiB"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			spec := script(t, `if [ $id = 3 ]; then `+c.third+`; else reply; fi`)
			b := New(spec, blackbox.Env{}.WithDefaults()).Box(nil)
			defer b.Close()
			if results := boxtest.Expect(t, b, boxtest.Points(1, 1, 1, 1), c.want); c.mention != "" {
				boxtest.Mentions(t, results[2].Failure, c.mention)
			}
			if calls := len(boxtest.Ledger(spec)); calls != 4 {
				t.Errorf("%d calls for 4 points", calls)
			}
		})
	}
}

func TestUnreadableReplyMeansANewProcess(t *testing.T) {
	spec := script(t, `if [ $id = 1 ]; then echo '{"f": 1.2.3}'; else reply; fi`)
	b, _ := open(t, spec)
	boxtest.Expect(t, b, boxtest.Points(1, 1), "B.")
	if pids := boxtest.Ledger(spec); pids[0] == pids[1] {
		t.Error("the process was used again")
	}
}

func TestMissingReplyWithoutIDsShiftsNoValue(t *testing.T) {
	t.Parallel()
	spec := script(t, `[ $x = 7 ] || echo '{"f": 6.125}'`)
	spec.Timeout = time.Second
	b, _ := open(t, spec)
	boxtest.Expect(t, b, boxtest.Points(1, 1, 7, 1, 1), "..B..")
}

func TestLogLinesBeforeTheFirstReply(t *testing.T) {
	for _, body := range []string{
		`printf '{"step": 1, "f": 9}\n{"step": 2, "f": 8}\n{"id": %d, "f": 6.125}\n' $id`,
		`echo '{"dim": 2}'; echo '{"f": 6.125, "seconds": 3}'`,
		`printf '{"outputs": [1]}\n{"f": 6.125, "outputs": "any"}\n'`,
		`printf '{"id": %d, "outputs": [1]}\n{"id": %d, "f": 6.125}\n' $id $id`,
		`echo '{"outputs": ["mesh.vtk"]}'; sleep 0.3; echo '{"f": 6.125}'`,
	} {
		b, _ := open(t, script(t, body))
		boxtest.Expect(t, b, boxtest.Points(1, 1), "")
	}
}

func TestLogLinesThatPassForRepliesStopTheRun(t *testing.T) {
	for _, body := range []string{`echo '{"f": 9}'; reply`, `printf '{"step": 1, "f": 9}\n{"f": 6.125}\n'`, `printf '{"f": 9}\n{"f": 6.125}\n'`} {
		b, _ := open(t, script(t, body))
		var err error
		for range 1000 {
			if err = b.Evaluate(t.Context(), boxtest.Points(1), ignore); err != nil {
				break
			}
		}
		if !errors.Is(err, errAmbiguous) {
			t.Errorf("%s: got %v", body, err)
		}
	}
}

func TestExitBetweenCallsCostsNoPoint(t *testing.T) {
	needLinux(t)
	spec := script(t, `printf '{"id": %d, "f": 6.125}' $id; exit`)
	b, _ := open(t, spec)
	boxtest.Expect(t, b, boxtest.Points(1, 1, 1), "")
}

func TestCommandsThatNeverRead(t *testing.T) {
	t.Parallel()
	needLinux(t)
	for command, want := range map[string]string{
		"echo no licence >&2; exit 1": "no licence",
		"./missing":                   "exit status 127",
		"sleep 999; :":                "--eval-timeout",
	} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			spec := blackbox.Spec{Dir: t.TempDir(), Exec: command, Timeout: 10 * time.Millisecond}
			env, _ := boxtest.Env()
			err := New(spec, env).Box(nil).Evaluate(t.Context(), boxtest.Points(1), ignore)
			boxtest.Mentions(t, err, want, "before it read a request")
			if left := boxtest.Processes(t, spec.Dir); !errors.Is(err, blackbox.ErrUnusable) || len(left) > 0 {
				t.Errorf("got %v, with processes %v", err, left)
			}
		})
	}
}

func TestFlushHint(t *testing.T) {
	spec := script(t, "reply")
	spec.Exec += " | sort" // which holds its output until its input ends
	b, log := open(t, spec)
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- b.Evaluate(ctx, boxtest.Points(1), ignore) }()
	boxtest.Eventually(t, "the hint is given", func() bool { return strings.Contains(log.String(), "flush") })
	cancel()
	if err := <-done; !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestHintWhenDescribeIsIgnored(t *testing.T) {
	b, log := open(t, script(t, ":"))
	ctx, cancel := context.WithCancel(t.Context())
	var describing sync.WaitGroup
	defer describing.Wait()
	defer cancel()
	describing.Go(func() { _, _ = b.Describe(ctx) })
	boxtest.Eventually(t, "the hint is given", func() bool { return strings.Contains(log.String(), "--dim") })
}

func TestHintWhenOnlyTheDescriptionHasAnID(t *testing.T) {
	b, log := open(t, script(t, `if [ $id = 0 ]; then echo '{"id": 0, "dim": 2}'; else echo '{"outputs": [1, 2]}'; fi`))
	ctx, cancel := context.WithCancel(t.Context())
	if _, err := b.Describe(ctx); err != nil {
		t.Error(err)
	}
	var waiting sync.WaitGroup
	defer waiting.Wait()
	defer cancel()
	waiting.Go(func() { _ = b.Evaluate(ctx, boxtest.Points(1), ignore) })
	boxtest.Eventually(t, "the hint is given", func() bool { return strings.Contains(log.String(), "skipped as a log") })
}

func TestBatches(t *testing.T) {
	spec := boxtest.Exec(t)
	spec.Batch = 3
	b, _ := open(t, spec)
	boxtest.Expect(t, b, boxtest.Points(1, boxtest.NaN, 2, 3, boxtest.Crash, 4, 5), ".R.LLL.")
	boxtest.Expect(t, b, boxtest.Points(boxtest.Crash), "B")

	for reply, want := range map[string]string{`{"error": "bad"}`: "LLR", `{"fs": [6.125]}`: "LL."} {
		spec = script(t, `case $line in *'"xs": [['*) echo '`+reply+`';; *) exit;; esac`)
		spec.Batch = 2
		b, _ = open(t, spec)
		boxtest.Expect(t, b, boxtest.Points(1, 1, 1), want)
	}
}

func TestOutputs(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		roles       bool
		batch       int
		reply, want string
	}{
		{true, 0, `{"outputs": [2.5, null]}`, "NaN [2.5 NaN] []"},
		{true, 0, `{"f": 1, "outputs": {"m": 2, "s": [7]}}`, "1 [2 7] [m s1]"},
		{true, 0, `{"f": null, "outputs": 2}`, "+Inf [2] []"},
		{true, 0, `{"outputs": null}`, "NaN or null"},
		{true, 0, `{"outputs": [1], "error": "no mesh"}`, "no mesh"},
		{true, 1, `{"fs": [1], "outputs": [[2, 3]]}`, "1 [2 3] []"},
		{true, 5, `{"outputs": [2, 3]}`, "outputs for 2 points, and the request had 1"},
		{true, 5, `{"fs": [1, 2], "outputs": [[2, 3]]}`, "2 values, and the request had 1"},
		{false, 0, `{"f": 1, "outputs": [2, "a"]}`, "1 [] []"},
		{false, 0, `{"outputs": [2, 3], "dim": 2}`, "NaN [2 3] []"},
		{false, 0, `{"id": 1, "outputs": ["a"]}`, "a number"},
	} {
		spec := script(t, `echo '`+c.reply+`'`)
		spec.Outputs, spec.Batch = c.roles, c.batch
		b, _ := open(t, spec)
		r := boxtest.Evaluate(t, b, boxtest.Points(1))[0]
		if got := fmt.Sprint(r.F, r.Y, r.Names, r.Failure); !strings.Contains(got, c.want) {
			t.Errorf("%s gave %s, want %s", c.reply, got, c.want)
		}
	}
}

// Without a role, outputs are skipped once the black box is known to give f.
func TestAnOddPointDoesNotMakeOutputsChatter(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ id, f string }{{"1", "null"}, {"2", "null"}, {"2", "1e30"}} {
		spec := script(t, `if [ $id = `+c.id+` ]; then echo '{"f": `+c.f+`}'; else echo '{"outputs": [2.5]}'; fi`)
		spec.Timeout = 5 * time.Second
		b, _ := open(t, spec)
		if r := boxtest.Evaluate(t, b, boxtest.Points(1, 1, 1))[2]; !slices.Equal(r.Y, []float64{2.5}) {
			t.Errorf("after an f of %s at call %s came %v and %v", c.f, c.id, r.Y, r.Failure)
		}
	}
}

func TestBatchesOfOutputs(t *testing.T) {
	spec := boxtest.Exec(t, "-outputs=2")
	spec.Batch, spec.Outputs = 3, true
	b, _ := open(t, spec)
	boxtest.Expect(t, b, boxtest.Points(1, boxtest.NaN, 2, 3, boxtest.Crash, 4, 5), ".R.LLL.")
}

func TestBatchesShrinkUntilTheirRepliesFitALine(t *testing.T) {
	t.Parallel()
	// Three points' outputs, at 24 MB each, would pass the limit.
	spec := script(t, `case $line in *'], ['*'], ['*) exit;; *'], ['*) more=', 1';; *) more=;; esac
		printf '{"outputs": [[1%24000000s]%s]}\n' '' "$more"`)
	spec.Batch, spec.Outputs = 3, true
	b, _ := open(t, spec)
	boxtest.Evaluate(t, b, boxtest.Points(1))
	for k, r := range boxtest.Evaluate(t, b, boxtest.Points(1, 1, 1)) {
		if r.Failure != nil {
			t.Errorf("point %d: %v", k, r.Failure)
		}
	}
}

func TestDescribe(t *testing.T) {
	b, _ := open(t, script(t, `echo '{"x0": [1, 2], "lower": 0, "upper": [null, Infinity], "names": ["u", "v"]}'`))
	d, err := b.Describe(t.Context())
	if err != nil || d.Dim != 2 || !slices.Equal(d.Lower, []float64{0, 0}) || !math.IsInf(d.Upper[0], 1) || d.Names[1] != "v" {
		t.Errorf("got %+v, %v", d, err)
	}
	for body, want := range map[string]string{
		`echo KeyError >&2; exit 1`:          "KeyError",
		`echo '{"id": 0, "error": "what?"}'`: "what?",
		`reply`:                              "--dim",
		`echo '{"dim": -2}'`:                 "whole number",
		`echo '{"dim": 1e12, "x0": 0}'`:      "1,000,000",
	} {
		b, _ := open(t, script(t, body))
		_, err := b.Describe(t.Context())
		if boxtest.Mentions(t, err, want); errors.Is(err, blackbox.ErrUnusable) {
			t.Errorf("%v is no usage error", err)
		}
	}
}

func TestCloseEndsStdinAndThenTheProcess(t *testing.T) {
	t.Parallel()
	spec := script(t, "reply")
	spec.Exec += "; echo saved; sleep 999"
	b, output := open(t, spec)
	boxtest.Expect(t, b, boxtest.Points(1), "")
	b.Close()
	if left := boxtest.Processes(t, spec.Dir); !strings.HasSuffix(output.String(), "saved\n") || len(left) > 0 {
		t.Errorf("output %q, processes %v", output, left)
	}
}
