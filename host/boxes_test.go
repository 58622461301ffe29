package host_test

import (
	"bufio"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/zopn/zopn-host/sdk"
)

// Each box appends to these files in its working directory.
const (
	callLog = "calls.log"
	pidLog  = "pids.log"
)

var functions = map[string]func(x []float64) float64{
	// bowl is least at 1, 2, 3, ...
	"bowl": bowl,
	"rosenbrock": func(x []float64) (sum float64) {
		for i := range len(x) - 1 {
			sum += 100*square(x[i+1]-x[i]*x[i]) + square(1-x[i])
		}
		return sum
	},
	"float32": func(x []float64) float64 { return float64(float32(x[0]) * float32(x[0])) },
	"six-digits": func(x []float64) float64 {
		f, _ := strconv.ParseFloat(fmt.Sprintf("%.6g", square(x[0]-3)), 64)
		return f
	},
	"tiny":     func(x []float64) float64 { return 1e-9 * square(x[0]-4000) },
	"seven":    func([]float64) float64 { return 7 },
	"sqrt":     func(x []float64) float64 { return math.Sqrt(1 - x[0]) },
	"infinite": func([]float64) float64 { return math.Inf(1) },
	"log":      func(x []float64) float64 { return x[0] - math.Log(x[0]) },
	"cliff":    func(x []float64) float64 { return 1 + square(math.Sqrt(x[0])) }, // NaN below 0
	"noisy":    func(x []float64) float64 { return 1 + bowl(x) + 1e-4*math.Sin(1e15*x[0]) },
	"loud": func(x []float64) float64 {
		fmt.Fprintln(os.Stderr, "\x1b]0;title\a\x1b[31mmeshing\x1b[0m")
		return bowl(x)
	},
	// sleepy answers only its first call.
	"sleepy": func(x []float64) float64 {
		if seen, _ := os.ReadFile(callLog); strings.Count(string(seen), "\n") > 1 {
			time.Sleep(time.Hour)
		}
		return bowl(x)
	},
}

func square(v float64) float64 { return v * v }

func bowl(x []float64) (sum float64) {
	for i, v := range x {
		sum += square(v - float64(i+1))
	}
	return sum
}

func appendLine(path string, v any) {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		panic(err)
	}
	defer f.Close()
	fmt.Fprintln(f, v)
}

// serveLines is the program "box FUNCTION [DESCRIPTION]".
func serveLines() {
	appendLine(pidLog, os.Getpid())
	lines := bufio.NewScanner(os.Stdin)
	lines.Buffer(nil, 1<<20)
	for lines.Scan() {
		var request struct {
			Op string
			X  []float64
		}
		if err := json.Unmarshal(lines.Bytes(), &request); err != nil {
			panic(err)
		}
		if request.Op == "describe" {
			fmt.Println(os.Args[2])
			continue
		}
		appendLine(callLog, request.X)
		fmt.Println(strings.Replace(fmt.Sprintf(`{"f": %v}`, functions[os.Args[1]](request.X)), "+Inf", "Infinity", 1))
	}
}

// servePlugin is the program "plug [FUNCTION]", with two named variables.
func servePlugin() {
	appendLine(pidLog, os.Getpid())
	f := bowl
	if len(os.Args) > 1 {
		f = functions[os.Args[1]]
	}
	sdk.Serve(sdk.Objective{
		Names: []string{"width", "depth"}, X0: []float64{5, 5}, Upper: []float64{9, 9},
		F: func(x []float64) (float64, error) {
			appendLine(callLog, x)
			return f(x), nil
		},
	})
}

// survivor returns a box that ran in dir and still runs, or 0.
func survivor(dir string) int {
	pids, _ := os.ReadFile(filepath.Join(dir, pidLog))
	for word := range strings.FieldsSeq(string(pids)) {
		pid, _ := strconv.Atoi(word)
		// A zombie has ended, though nobody may be there to collect it.
		stat, _ := os.ReadFile("/proc/" + word + "/stat")
		if p, err := os.FindProcess(pid); err == nil && p.Signal(syscall.Signal(0)) == nil && !strings.Contains(string(stat), ") Z ") {
			return pid
		}
	}
	return 0
}
