// Package boxtest lets a test binary run itself as a black box that misbehaves on
// request, and has the helpers that tests of black boxes share.
package boxtest

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"syscall"
	"time"

	"github.com/zopn/zopn-host/plugin"
)

// A point whose first variable is one of these has the black box misbehave.
const (
	Crash    = 1001 + iota // after printing "last words"
	Hang                   // with a grandchild
	NaN                    // is returned
	Refuse                 // with a message that is not UTF-8
	Panic                  // in f
	Chatter                // of the kinds that upset go-plugin
	Flood                  // prints 1 GiB
	Orphan                 // leaves a grandchild that holds stdout and stderr
	Dawdle                 // takes 0.2 s
	Mutilate               // overwrites x
)

// F is the function that the black box serves. Its minimum is 0, at x[i] = i+1.
func F(x []float64) (f float64) {
	for i, v := range x {
		d := v - float64(i+1)
		f += float64(i+1) * d * d
	}
	return f
}

// Main serves the black box and exits, if this process was started as one.
// TestMain calls it first.
func Main() {
	if len(os.Args) < 2 || os.Args[1] != "box" {
		// The parallel tests wait for time-outs, so more can run than there are cores.
		_ = flag.Set("test.parallel", "8")
		return
	}
	log.SetFlags(0)
	flags := flag.NewFlagSet("box", flag.ExitOnError)
	ledger := flags.String("ledger", "", "a file that gets a line for each call")
	sleep := flags.Duration("sleep", 0, "the time of a call")
	faults := flags.Uint64("faults", 0, "if not 0, the seed by which 5% of the calls in the ledger go wrong")
	banner := flags.String("banner", "", "is printed before serving")
	farewell := flags.String("farewell", "", "is printed after serving")
	trivial := flags.Bool("trivial", false, "f is x[0], so that only the transport takes time")
	outputs := flags.Int("outputs", 0, "the number of outputs to give in place of f; see Output")
	_ = flags.Parse(os.Args[2:])
	fmt.Print(*banner)
	d := plugin.Description{Dim: 2, X0: []float64{0.5, -1}, Names: []string{"a", "b"}, Lower: []float64{math.Inf(-1), -2}}
	f := func(x []float64) (float64, error) {
		if *trivial {
			return x[0], nil
		}
		action := x[0]
		if call := record(*ledger); *faults != 0 {
			action = Fault(*faults, call)
		}
		time.Sleep(*sleep)
		return act(action, x)
	}
	if err := withOutputs(f, *outputs).Serve(d); err != nil {
		log.Fatal(err)
	}
	fmt.Fprint(os.Stderr, *farewell)
	syscall.Exit(0) // os.Exit sleeps for a second under the race detector
}

// Output is output i of a black box with "-outputs", at a point with the value f.
func Output(f float64, i int) float64 { return f / float64(i+1) }

func withOutputs(f func([]float64) (float64, error), n int) plugin.Model {
	o := plugin.Outputs{Y: make([]float64, n)}
	for i := range n {
		o.Names = append(o.Names, fmt.Sprint("out", i))
	}
	return func(x []float64, _ bool) (float64, plugin.Outputs, error) {
		value, err := f(x)
		if n == 0 {
			return value, o, err
		} else if math.IsNaN(value) {
			return value, o, errors.New("NaN")
		}
		for i := range o.Y {
			o.Y[i] = Output(value, i)
		}
		return math.NaN(), o, err
	}
}

// Fault returns what "-faults=seed" does at a call, counted from 1, or else 0.
func Fault(seed, call uint64) float64 {
	if random := rand.New(rand.NewPCG(seed, call)); call > 1 && random.IntN(20) == 0 {
		return []float64{Crash, Hang, NaN, Chatter}[random.IntN(4)]
	}
	return 0
}

// record adds this process's id to the ledger, and returns the number of the call.
func record(ledger string) uint64 {
	if ledger == "" {
		return 0
	}
	file, err := os.OpenFile(ledger, os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600)
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	n, _ := fmt.Fprintf(file, "%9d\n", os.Getpid())
	end, _ := file.Seek(0, 1)
	return uint64(end) / uint64(n)
}

// rawStdout stays descriptor 1, whatever go-plugin does to os.Stdout.
var rawStdout = os.Stdout

func act(action float64, x []float64) (float64, error) {
	f := F(x)
	switch action {
	case Crash:
		fmt.Println("last words")
		os.Exit(3)
	case Hang:
		_ = exec.Command("sleep", "999").Run()
		time.Sleep(time.Hour)
	case NaN:
		return math.NaN(), nil
	case Refuse:
		return 0, errors.New("mesh \xff did not\nconverge")
	case Panic:
		panic("out of range")
	case Chatter:
		fmt.Fprintln(os.Stderr, `{"@message":1}`)
		fmt.Fprintf(rawStdout, "%s\n{\"f\": \xff", bytes.Repeat([]byte("a"), 100_000))
	case Flood:
		block := bytes.Repeat([]byte("a line of the log of a solver, which goes on and on without end\n"), 1<<14)
		for range 1 << 9 {
			_, _ = os.Stdout.Write(block)
			_, _ = os.Stderr.Write(block)
		}
	case Orphan:
		cmd := exec.Command("sleep", "999")
		cmd.Stdout, cmd.Stderr = rawStdout, os.Stderr
		return f, cmd.Start()
	case Dawdle:
		time.Sleep(200 * time.Millisecond)
	case Mutilate:
		clear(x)
	}
	return f, nil
}
