package pool

import (
	"fmt"
	"os"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zopn/zopn-host/host/internal/box/boxtest"
	"github.com/zopn/zopn-host/solver"
)

func evaluate(b *testing.B, p *Pool, batch solver.Batch) {
	batch.Base[0]++ // a new base, as at each iteration
	if err := p.Evaluate(b.Context(), batch, ignore); err != nil {
		b.Fatal(err)
	}
}

// cpuTime returns the processor time that this process and the black boxes in dir
// have used.
func cpuTime(b *testing.B, dir string) (total time.Duration) {
	for _, pid := range append(boxtest.Processes(b, dir), os.Getpid()) {
		var used unix.Timespec
		clock := int32(^pid<<3 | 2) // as clock_getcpuclockid(3) makes it
		if err := unix.ClockGettime(clock, &used); err != nil {
			b.Fatal(err)
		}
		total += time.Duration(used.Nano())
	}
	return total
}

// BenchmarkProbe measures the pool, the transport and the SDK, with an f that
// costs nothing. A lone point is what a line search sends. The processor time, of
// both ends together, depends less on the machine's load than the wall time does.
func BenchmarkProbe(b *testing.B) {
	for _, way := range ways {
		for _, size := range []struct{ n, points int }{{1000, 1000}, {100, 100}, {100, 1}} {
			b.Run(fmt.Sprintf("%s/n=%d/points=%d", way.name, size.n, size.points), func(b *testing.B) {
				spec := way.spec(b, "-trivial")
				p := start(b, spec, 1, way.launcher)
				batch := boxtest.Probes(size.n)
				for range warmUp/size.n + 1 {
					evaluate(b, p, batch)
				}
				batch.Offsets = batch.Offsets[:size.points+1]
				before := cpuTime(b, spec.Dir)
				for b.Loop() {
					evaluate(b, p, batch)
				}
				millions := float64(b.N*size.points) / 1e6
				b.ReportMetric(b.Elapsed().Seconds()/millions, "µs/point")
				b.ReportMetric((cpuTime(b, spec.Dir)-before).Seconds()/millions, "cpu-µs/point")
			})
		}
	}
}

// BenchmarkOutputs is BenchmarkProbe for 100 variables and 1,000 named outputs.
func BenchmarkOutputs(b *testing.B) {
	for _, way := range ways {
		b.Run(way.name, func(b *testing.B) {
			spec := way.spec(b, "-trivial", "-outputs=1000")
			spec.Outputs = true
			p, batch := start(b, spec, 1, way.launcher), boxtest.Probes(100)
			evaluate(b, p, batch)
			before := cpuTime(b, spec.Dir)
			for b.Loop() {
				evaluate(b, p, batch)
			}
			b.ReportMetric((cpuTime(b, spec.Dir)-before).Seconds()*1e6/float64(b.N*batch.Len()), "cpu-µs/point")
		})
	}
}

// BenchmarkStart measures the life of a black box that is called once.
func BenchmarkStart(b *testing.B) {
	for _, way := range ways {
		b.Run(way.name, func(b *testing.B) {
			spec := way.spec(b)
			for b.Loop() {
				p := start(b, spec, 1, way.launcher)
				evaluate(b, p, boxtest.Points(1))
				p.Close()
			}
		})
	}
}

// BenchmarkWorkers compares 16 workers with one, on an iteration at n = 64 of a
// black box that sleeps 50 ms: a gradient, and one trial step.
func BenchmarkWorkers(b *testing.B) {
	for _, way := range ways {
		b.Run(way.name, func(b *testing.B) {
			iteration := func(p *Pool) time.Duration {
				begun := time.Now()
				evaluate(b, p, boxtest.Probes(64))
				evaluate(b, p, boxtest.Points(1))
				return time.Since(begun)
			}
			spec := way.spec(b, "-sleep=50ms")
			many := start(b, spec, 16, way.launcher)
			alone := iteration(start(b, spec, 1, way.launcher))
			for b.Loop() {
				iteration(many)
			}
			b.ReportMetric(alone.Seconds()*float64(b.N)/b.Elapsed().Seconds(), "speed-up")
		})
	}
}
