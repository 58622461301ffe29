package wrap

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
)

// evalID is shared by all workers, since drivers name their own files after it.
var evalID atomic.Int64

// dakotaParameters returns a parameters file in Dakota's standard format, which
// asks for the value of each response.
func dakotaParameters(names []string, x []float64, responses []string) string {
	if len(responses) == 0 {
		responses = []string{"obj_fn"}
	}
	var out strings.Builder
	line := func(value any, tag string) { fmt.Fprintf(&out, "%43v %s\n", value, tag) }
	line(len(x), "variables")
	for i, v := range x {
		text := strconv.FormatFloat(v, 'e', 15, 64)
		if back, _ := strconv.ParseFloat(text, 64); back != v {
			text = strconv.FormatFloat(v, 'e', exactDigits-1, 64) // one digit more than Dakota writes
		}
		line(text, names[i])
	}
	line(len(responses), "functions")
	for i, name := range responses {
		line(1, fmt.Sprintf("ASV_%d:%s", i+1, name))
	}
	line(len(x), "derivative_variables")
	for i, name := range names {
		line(i+1, fmt.Sprintf("DVV_%d:%s", i+1, name))
	}
	line(0, "analysis_components")
	line(evalID.Add(1), "eval_id")
	line(0, "metadata")
	return out.String()
}

// dakotaEnvironment is what Dakota sets for a driver: its own directory and the
// user's folder lead PATH, and two variables name its files.
func (c *call) dakotaEnvironment(dir string) []string {
	if !c.input.uses[paramsFile] && !c.input.uses[resultsFile] {
		return nil
	}
	env := []string{searchPath("PATH", slices.Compact([]string{".", dir, c.spec.Dir})...)}
	if c.input.uses[paramsFile] {
		env = append(env, "DAKOTA_PARAMETERS_FILE="+exchangePath(c.exchangeDir(), paramsFile))
	}
	if c.spec.ResultFile != "" {
		return append(env, "DAKOTA_RESULTS_FILE="+filepath.Join(c.exchangeDir(), c.spec.ResultFile))
	} else if c.input.uses[resultsFile] {
		return append(env, "DAKOTA_RESULTS_FILE="+exchangePath(c.exchangeDir(), resultsFile))
	}
	return env
}
