package report

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/input/config"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/solver"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// story is a made-up run, which does not depend on the solver. Each iteration
// probes every variable once.
type story struct {
	settings   run.Settings
	iterations int
	x          func(k, i int) float64
	f          func(k int) float64
	fails      func(call int) *blackbox.Failure
	best       *solver.Result
	end        *journal.End // nil if the run was killed

	calls int
}

func newStory(n, iterations int) *story {
	s := &story{
		settings:   run.Settings{Box: blackbox.Spec{Dir: os.TempDir(), Exec: "./model"}, Workers: 1, X0: make([]float64, n)},
		iterations: iterations,
		x:          func(k, i int) float64 { return math.Sin(float64(i+1)) * float64(k) / float64(k+1) },
		f:          func(k int) float64 { return 0.25 + math.Pow(0.5, float64(k)) },
		fails:      func(int) *blackbox.Failure { return nil },
		end:        &journal.End{Status: solver.Converged, Message: "the tolerance is met"},
	}
	for i := range n {
		s.settings.Names = append(s.settings.Names, fmt.Sprint("x", i+1))
	}
	return s
}

func (s *story) Evaluate(_ context.Context, b solver.Batch, emit blackbox.Emit) error {
	results := make([]blackbox.Result, b.Len())
	for k := range results {
		s.calls++
		results[k] = blackbox.Result{F: math.Pi, Elapsed: time.Duration(1+s.calls%3) * time.Second, Failure: s.fails(s.calls)}
	}
	return emit(0, results)
}

// write makes the folder of the run.
func (s *story) write(t testing.TB) string {
	t.Helper()
	dir, n := t.TempDir(), len(s.settings.X0)
	folder, err := run.Create(dir, s.settings)
	check(t, err)
	settings, err := os.ReadFile(filepath.Join(dir, "settings.json"))
	check(t, errors.Join(err, folder.Close(), os.WriteFile(filepath.Join(dir, "settings.json"), settings, 0o666)))

	j, err := journal.Create(filepath.Join(dir, "journal.tsv"), n)
	check(t, err)
	defer j.Close()
	for k := range s.iterations {
		b := solver.Batch{Offsets: []int{0}}
		for i := range n {
			b.Base = append(b.Base, s.x(k, i))
			b.Index, b.Value, b.Offsets = append(b.Index, i), append(b.Value, 0.125), append(b.Offsets, i+1)
		}
		check(t, j.Iterate(&journal.Iterate{Start: 1, Iteration: solver.Iteration{K: k, X: b.Base, F: s.f(k), Rank: solver.Rank{Merit: s.f(k)}}}))
		check(t, j.Recall(1, 0).Over(s).Evaluate(t.Context(), b, func(int, []blackbox.Result) error { return nil }))
	}
	if s.best != nil {
		check(t, j.Result(1, *s.best, journal.Stop{}))
	}
	if s.end != nil {
		check(t, j.End(time.Minute, *s.end))
	}
	return dir
}

var svgElement = regexp.MustCompile(`(?s)<svg.*?</svg>`)

// reportOf returns the report of some runs, after checking what holds for all reports.
func reportOf(t *testing.T, dirs ...string) string {
	t.Helper()
	output := filepath.Join(t.TempDir(), "out.html")
	check(t, Write(config.Values, output, dirs...))
	data, err := os.ReadFile(output)
	check(t, err)
	return sound(t, string(data))
}

func sound(t *testing.T, html string) string {
	t.Helper()
	if bad := regexp.MustCompile(`<script|<img|<link|\shref=|url\(|NaN|[+-]Inf|ZgotmplZ`).FindString(html); bad != "" {
		t.Errorf("the report contains %q", bad)
	}
	for _, svg := range svgElement.FindAllString(html, -1) {
		decoder := xml.NewDecoder(strings.NewReader(svg))
		var err error
		for err == nil {
			_, err = decoder.Token()
		}
		if !errors.Is(err, io.EOF) {
			t.Errorf("a figure is not well formed: %v", err)
		}
	}
	return html
}

func mustContain(t *testing.T, html string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(html, part) {
			t.Errorf("the report lacks %q", part)
		}
	}
}

func TestReportTellsTheRun(t *testing.T) {
	s := newStory(3, 5)
	s.settings.Regs = []string{"nonneg"}
	s.x = func(k, i int) float64 { return float64(i * k) }
	s.fails = func(call int) *blackbox.Failure {
		if call%5 != 0 {
			return nil
		}
		return &blackbox.Failure{Kind: blackbox.Broke, Message: "exit status 3", Output: "mesh is tangled"}
	}
	html := reportOf(t, s.write(t))
	mustContain(t, html, "converged", "the tolerance is met", ">0.3125<", ">15<", "at lower bound", "./model", "nonneg",
		"3 ×</span> exit status 3", "mesh is tangled", "evaluation 5,", "x2&nbsp;=&nbsp;0.125", "took 2 s on average")
	if figures := strings.Count(html, "<svg"); figures != 2+2+1 { // x1 stands still
		t.Errorf("there are %d figures", figures)
	}
}

func TestResultThatIsNoIterate(t *testing.T) {
	s := newStory(1, 2)
	s.best = &solver.Result{X: []float64{0.875}, F: -3}
	mustContain(t, reportOf(t, s.write(t)), ">-3<", ">0.875<", "distance from the best result", "Paths")
}

func TestKilledAndDamagedRuns(t *testing.T) {
	s := newStory(2, 4)
	s.end = nil
	dir := s.write(t)
	mustContain(t, reportOf(t, dir), "was killed", ">0.375<")

	path := filepath.Join(dir, "journal.tsv")
	data, err := os.ReadFile(path)
	check(t, err)
	check(t, os.WriteFile(path, []byte(strings.Replace(string(data), "\t0.5\t", "\t0.6\t", 1)), 0o666))
	mustContain(t, reportOf(t, dir), "is damaged", ">0.75<")

	check(t, os.Truncate(path, 0))
	mustContain(t, reportOf(t, dir), "<h2>Start</h2>")
}

func TestForeignTextStaysText(t *testing.T) {
	const text = `</pre></svg></title>"><script>alert(1)</script>`
	s := newStory(1, 3)
	s.settings.Names[0], s.settings.Box.Exec, s.end.Message, s.end.Status = text, text, text, text
	s.fails = func(int) *blackbox.Failure {
		return &blackbox.Failure{Kind: blackbox.Refused, Message: text, Output: "\x1b\u202e" + text}
	}
	dir := s.write(t)
	for _, html := range []string{reportOf(t, dir), reportOf(t, dir, dir)} {
		mustContain(t, html, "<pre>  &lt;/pre&gt;&lt;/svg&gt;") // a space for each control
	}
}

func TestAnyNumbersCanBeDrawn(t *testing.T) {
	for _, values := range [][]float64{
		{0}, {0, 0}, {7, 7, 7}, {1, 1 - 1e-16}, {1e9 + 1e-3, 1e9}, {5e-324, 0}, {1e-290, 1e-295},
		{math.MaxFloat64, -math.MaxFloat64}, {math.MaxFloat64, math.MaxFloat64}, {-1, -1e200},
	} {
		s := newStory(1, len(values))
		s.f = func(k int) float64 { return values[k] }
		s.x = func(k, _ int) float64 { return values[k] }
		mustContain(t, reportOf(t, s.write(t)), "<svg")
	}
}

func TestTickLabelsAreTrue(t *testing.T) {
	for _, c := range []struct {
		from, to float64
		want     string
	}{
		{-0.25, 0.65, "-0.2 0 0.2 0.4 0.6"},
		{1000.00005, 1000.00034, "1000.0001 1000.0002 1000.0003"},
		{-1e-12, 2.6e-9, "0 1e-9 2e-9"},
		{-1, 2.1e5, "0 5e4 1e5 1.5e5 2e5"},
		{1e-5, 2.1e-4, "5e-5 1e-4 1.5e-4 2e-4"},
	} {
		var labels []string
		for _, tick := range numberTicks(5).Ticks(c.from, c.to) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != c.want {
			t.Errorf("from %v to %v: got %s, want %s", c.from, c.to, got, c.want)
		}
	}
}

func TestSizeIsBounded(t *testing.T) {
	for _, s := range []*story{newStory(20_000, 4), newStory(12, 5000)} {
		s.fails = func(call int) *blackbox.Failure {
			if call%100 != 0 {
				return nil
			}
			return &blackbox.Failure{Kind: blackbox.Broke, Message: fmt.Sprint("call ", call), Output: strings.Repeat("x", 2000)}
		}
		html := reportOf(t, s.write(t))
		mustContain(t, html, fmt.Sprint("call ", s.calls), fmt.Sprintf("has %d more", s.calls/100-mostFailures))
		if len(html) > 300<<10 {
			t.Errorf("n = %d: the report has %d bytes", len(s.settings.X0), len(html))
		}
	}
}

func TestSampleIsEvenAndKeepsItsEnds(t *testing.T) {
	s := sample[int]{limit: 8}
	for i := range 1000 {
		*s.next() = i
		last := len(s.kept) - 1
		if s.kept[last] != i || len(s.kept) > s.limit+1 || len(s.kept) < min(i, s.limit/2) {
			t.Fatalf("after %d: %v", i, s.kept)
		}
		for k, item := range s.kept[:last] {
			if item != k<<s.shift {
				t.Fatalf("after %d: %v", i, s.kept)
			}
		}
	}
}

func TestComparison(t *testing.T) {
	a, b := newStory(2, 3), newStory(2, 6)
	b.settings.Method = "paper"
	dirs := []string{a.write(t), b.write(t)}
	mustContain(t, reportOf(t, dirs...), "2 runs compared", ">0.5<", ">0.28125<", "Solutions", "<th>--method<td>zopn<td>paper")
	if strings.Contains(reportOf(t, dirs[0], newStory(3, 2).write(t)), "Solutions") {
		t.Error("runs with different variables were compared by them")
	}
	if err := Write(config.Values, "", dirs...); err == nil || !strings.Contains(err.Error(), "--output") {
		t.Errorf("without a place for the report: %v", err)
	}
}

func TestComparisonNoticesTheEndOfALongVector(t *testing.T) {
	a, b := newStory(50, 2), newStory(50, 2)
	a.settings.X0[0], b.settings.X0[0], b.settings.X0[49] = 1, 1, 2
	mustContain(t, reportOf(t, a.write(t), b.write(t)), "Settings that differ", "50 in all, with the sum 3")
}

func TestOnlyAReportIsReplaced(t *testing.T) {
	dir := newStory(1, 2).write(t)
	check(t, Write(config.Values, "", dir))
	check(t, Write(config.Values, filepath.Join(dir, run.ReportFile), dir))
	for _, output := range []string{filepath.Join(dir, "journal.tsv"), dir} {
		if err := Write(config.Values, output, dir); err == nil || !strings.Contains(err.Error(), "not a report") {
			t.Errorf("%s: got %v", output, err)
		}
	}
}

func BenchmarkWrite(b *testing.B) {
	for _, size := range [][2]int{{10, 20}, {4000, 50}, {100_000, 10}} {
		b.Run(fmt.Sprintf("n=%d,evaluations=%d", size[0], size[0]*size[1]), func(b *testing.B) {
			dir := newStory(size[0], size[1]).write(b)
			for b.Loop() {
				check(b, Write(config.Values, "", dir))
			}
			info, err := os.Stat(filepath.Join(dir, run.ReportFile))
			check(b, err)
			b.ReportMetric(float64(info.Size())/1024, "KiB")
		})
	}
}
