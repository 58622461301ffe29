//go:build unix

package wrap

import (
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/proc"
)

// BenchmarkAgainstBareLoop takes turns between a wrapped call and a bare start of
// the same command, so that a change in the machine's load hits both alike.
func BenchmarkAgainstBareLoop(b *testing.B) {
	dir := folder(b, files{"deck.tpl": "{{x}}\n", "in": "1.5 -2\n", "sim": sim})
	for _, c := range []struct {
		name, bare string
		spec       blackbox.Spec
	}{
		{"builtin", "echo 1.5 -2", blackbox.Spec{Wrap: "echo {{x}}", ResultField: 1}},
		{"stdin", product, blackbox.Spec{Wrap: product}},
		{"xfile", product + " in", blackbox.Spec{Wrap: product + " {{xfile}}"}},
		{"template", "./sim", blackbox.Spec{Wrap: "./sim", Templates: oneDeck}},
	} {
		b.Run(c.name, func(b *testing.B) {
			c.spec.Dir = dir
			box := open(b, c.spec, "")
			var wrapped, bare cost
			for b.Loop() {
				wrapped.add(func() {
					if got := evaluate(b, box); strings.Contains(got, ":") {
						b.Fatal(got)
					}
				})
				bare.add(func() {
					cmd := proc.Shell(c.bare)
					cmd.Dir, cmd.Stdin = dir, strings.NewReader("1.5 -2\n")
					if _, err := cmd.Output(); err != nil {
						b.Fatal(err)
					}
				})
			}
			b.ReportMetric(float64(wrapped.wall)/float64(b.N), "ns/op")
			b.ReportMetric(float64(wrapped.wall)/float64(bare.wall), "x-bare")
			b.ReportMetric(float64(wrapped.cpu)/float64(bare.cpu), "x-bare-cpu")
		})
	}
}

// cost is the time that calls take, by the clock and on the processor. The latter
// includes children, and says more on a busy machine.
type cost struct{ wall, cpu time.Duration }

func (c *cost) add(call func()) {
	cpu := func() (total time.Duration) {
		for _, who := range []int{syscall.RUSAGE_SELF, syscall.RUSAGE_CHILDREN} {
			var usage syscall.Rusage
			_ = syscall.Getrusage(who, &usage)
			total += time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
		}
		return total
	}
	before, start := cpu(), time.Now()
	call()
	c.wall += time.Since(start)
	c.cpu += cpu() - before
}
