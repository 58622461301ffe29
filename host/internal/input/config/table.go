// Package config turns flags, and a TOML file or a dataset, into the settings of a run.
//
// Each option is one row of Table. The flags, the help, the TOML keys, shell
// completion, the suggestions for mistyped names and the report's list of
// settings all follow from the rows.
package config

import (
	"cmp"
	"math"
	"strconv"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/kind"
	"github.com/zopn/zopn-host/host/internal/input/vector"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/internal/collect"
)

// Scope is a set of commands.
type Scope uint8

// The commands that take options.
const (
	Solve Scope = 1 << iota
	Check
	Resume
	Worker
	Report
	Status

	problem    = Solve | Check
	box        = problem | Worker
	invocation = problem | Resume
)

// Option is one setting, as a flag and as a key of a config file.
type Option struct {
	Name    string
	Value   string // its placeholder in the help; "" for a switch
	Help    string
	In      Scope
	Repeats bool
	Choices []string // words that are worth completing

	only  string // the kind of black box that it is for, if not all
	set   setter
	shown any // its value in the settings of a run; see Values
}

// Group is the options under one heading of the help.
type Group struct {
	Title   string
	Options []Option
}

// kinds are the options that name a black box.
var kinds = kind.Options()

var (
	methods   = []string{"zopn", "paper", "paper-lazy", "fd-proxgd", "gs-proxgd", "ss-proxgd", "dgs-proxgd"}
	gradients = []string{"forward", "central", "gaussian", "spherical", "double-gaussian"}
	hessians  = []string{"rescaled", "bfgs", "lazy", "identity"}
)

// Table returns every option, in the order of the help.
func Table() []Group { return new(Options).table() }

// table binds each option to its field of o.
func (o *Options) table() []Group {
	s, b, r := &o.Settings, &o.Settings.Box, &o.Settings.Roles
	return []Group{
		{"The black box (choose one of the first four)", []Option{
			{Name: "python", Value: "FILE.py:FUNCTION", In: box, set: into(&b.Python, text), shown: b.Python,
				Help: "A Python function, as f(a=1.0, k=0.5) or f(x). It returns a number, a sequence or a dict, and runs in the python3 on PATH, or in $ZOPN_PYTHON."},
			{Name: "plugin", Value: "PATH", In: box, set: into(&b.Plugin, text), shown: b.Plugin,
				Help: "A go-plugin executable, or a Go package folder or .go file to build first. Its arguments follow --."},
			{Name: "exec", Value: "COMMAND", In: box, set: into(&b.Exec, text), shown: b.Exec,
				Help: "A long-lived process that speaks JSON lines, started through the shell."},
			{Name: "wrap", Value: "COMMAND", In: box, set: into(&b.Wrap, text), shown: b.Wrap,
				Help: "An unchanged program, run through the shell once for each point. It gets the values on stdin, or where {{x}}, {{NAME}}, {{NAME:%12.5e}}, {{xfile}} or {{params}} stand."},
			{Name: "batch", Value: "N", In: box, only: "exec", set: into(&b.Batch, count(1, math.MaxInt32)), shown: b.Batch,
				Help: "With --exec, send up to N points in a request, for vectorised code."},
		}},
		{"Wrapping a program", []Option{
			{Name: "template", Value: "SOURCE:TARGET", In: box, Repeats: true, only: "wrap", set: each(&b.Templates, o.template), shown: collect.Map(b.Templates, templateText),
				Help: "Fill the placeholders of an input deck."},
			{Name: "copy", Value: "GLOB[:DIR]", In: box, Repeats: true, only: "wrap", set: each(&b.Copy, o.glob), shown: b.Copy,
				Help: "Copy files into each evaluation's directory, or into its DIR."},
			{Name: "link", Value: "GLOB[:DIR]", In: box, Repeats: true, only: "wrap", set: each(&b.Link, o.glob), shown: b.Link,
				Help: "Link files likewise."},
			{Name: "result-file", Value: "FILE", In: box, only: "wrap", set: into(&b.ResultFile, text), shown: b.ResultFile,
				Help: "Read f from this file in place of stdout."},
			{Name: "result-regex", Value: "RE", In: box, only: "wrap", set: into(&b.ResultRegex, text), shown: b.ResultRegex,
				Help: "Take the first group of the last match."},
			{Name: "result-field", Value: "K", In: box, only: "wrap", set: into(&b.ResultField, count(1, math.MaxInt32)), shown: b.ResultField,
				Help: "Take the Kth number of the last line that is not empty."},
			{Name: "ok-exit", Value: "CODE,...", In: box, only: "wrap", set: listInto(&b.OkExit, count(0, math.MaxInt32)), shown: joined(b.OkExit),
				Help: "The exit codes that count as success (default 0)."},
		}},
		{"Variables (a VECTOR is 1,2,3, one number for all, or @FILE)", []Option{
			{Name: "var", Value: "NAME=START[:LOWER:UPPER]", In: box, Repeats: true, set: o.addVariable,
				Help: "A named variable, which without START begins between its bounds; or @FILE for a table of name, start, lower and upper. Otherwise the names are x1, x2, ..."},
			{Name: "dim", Value: "N", In: box, set: into(&o.dim, count(1, run.MaxVariables)), shown: len(s.X0),
				Help: "The number of variables."},
			{Name: "x0", Value: "VECTOR", In: box, set: o.vectorInto(&o.x0, finite, vector.Value), shown: s.X0,
				Help: "The start (default 0). @DIR/result.json starts from an earlier result."},
			{Name: "lower", Value: "VECTOR", In: box, set: o.vectorInto(&o.lower, lowerBound, vector.Lower), shown: s.Lower,
				Help: "Lower bounds. The black box is never called outside the bounds."},
			{Name: "upper", Value: "VECTOR", In: box, set: o.vectorInto(&o.upper, upperBound, vector.Upper), shown: s.Upper,
				Help: "Upper bounds."},
			{Name: "log", Value: "NAMES", In: problem, Repeats: true, Choices: []string{"all"}, set: each(&o.logs, func(v value) (value, error) { return v, nil }), shown: joined(logged(s)),
				Help: "These variables, or all, are positive and span decades. Terms of --reg apply to their log10."},
			{Name: "integer", Value: "NAMES", In: box, Repeats: true, Choices: []string{"all"}, set: o.addInteger, shown: joined(b.Integers),
				Help: "These variables, or all, take whole numbers only."},
			{Name: "grid", Value: "NAMES=STEP", In: problem, Repeats: true, set: o.addValues, shown: restricted(s, true),
				Help: "These take multiples of STEP only."},
			{Name: "values", Value: "NAMES=VECTOR", In: problem, Repeats: true, set: o.addValues, shown: restricted(s, false),
				Help: "These take one of the listed numbers only, such as a catalog's sizes."},
			{Name: "reg", Value: "SPEC", In: problem, Repeats: true, set: each(&s.Regs, plain(text)), shown: s.Regs,
				Help: "A penalty or constraint, such as l1:1e-3 or simplex; see zopn-host regularizers."},
		}},
		{"When to stop", []Option{
			{Name: "max-evals", Value: "N", In: invocation, set: into(&s.MaxEvals, count(1, math.MaxInt)), shown: s.Budget(),
				Help: "A hard limit on calls of f, retries included (default 300(n+1) for each start, and 600(P-1) more with --parallel)."},
			{Name: "max-iter", Value: "N", In: invocation, set: into(&s.MaxIter, count(1, math.MaxInt)), shown: s.MaxIter,
				Help: "A limit on iterations (default: none)."},
			{Name: "max-time", Value: "D", In: invocation, set: into(&s.MaxSeconds, seconds(positive)), shown: time.Duration(s.MaxSeconds * float64(time.Second)),
				Help: "A limit on time, such as 90s, 2h or plain seconds (default: none)."},
			{Name: "grace", Value: "D", In: invocation, set: into(&s.Grace, duration), shown: s.Grace,
				Help: "After a signal or --max-time, calls in flight get this long to finish (default 0). A second signal ends them."},
			{Name: "tol", Value: "T", In: invocation, set: into(&s.Tol, pointer(within(nonNegative))), shown: s.Tol,
				Help: "Stop once the gain left is below this share of the objective, and of its decrease so far (default 1e-10; looser for a fit or a design). For other methods than zopn, once the step is shorter than T (default 1e-6)."},
			{Name: "target", Value: "F", In: invocation, set: into(&s.Target, pointer(within(finite))), shown: s.Target,
				Help: "Stop once the objective is at most F, or at least F with --maximize."},
		}},
		{"Running", []Option{
			{Name: "parallel", Value: "P", In: invocation, set: into(&s.Parallel, count(1, run.MaxWorkers)), shown: s.Parallel,
				Help: "Plan rounds of up to P evaluations at once, and spend more evaluations to finish sooner."},
			{Name: "workers", Value: "N", In: invocation, set: into(&s.Workers, count(1, run.MaxWorkers)), shown: s.Workers,
				Help: "Copies of the black box that run at once, which never changes the result (default 1, or enough for a round of --parallel)."},
			{Name: "starts", Value: "N", In: problem, set: into(&s.Starts, count(1, run.MaxStarts)), shown: s.Starts,
				Help: "Run from the start, and from N-1 more that are spread over the bounds. --max-evals covers them all."},
			{Name: "launcher", Value: "PREFIX", In: invocation, set: o.setLauncher, shown: s.Launcher,
				Help: "Start each worker through PREFIX, such as 'srun -n1 --exact'."},
			{Name: "eval-timeout", Value: "D", In: box | Resume, set: into(&b.Timeout, duration), shown: b.Timeout,
				Help: "End a call of f that takes longer (default: no limit)."},
			{Name: "accept-change", In: Resume, set: into(&o.AcceptChange, boolean),
				Help: "If the black box has changed, go on from the best point, and set its old values aside."},
			{Name: "retries", Value: "N", In: problem, set: into(&s.Retries, count(0, math.MaxInt32)), shown: strconv.Itoa(s.Retries),
				Help: "Repeats of a call that crashed, timed out or was unreadable (default 1)."},
		}},
		{"Input and output", []Option{
			{Name: "config", Value: "FILE", In: box, set: into(new(string), text),
				Help: "Read these settings from a TOML file, or from a PEST dataset, CASE.pst. Flags win."},
			{Name: "out", Value: "DIR", In: problem, set: o.setOut,
				Help: "The run folder (default zopn-runs/<time>); none writes nothing."},
			{Name: "output", Value: "FILE", In: Report, set: into(&o.Output, text),
				Help: "The page to write (default: report.html in the run's folder)."},
			{Name: "json", In: invocation | Status, set: into(&o.JSON, boolean),
				Help: "Print the result as JSON."},
			{Name: "quiet", In: invocation | Worker, set: into(&o.Quiet, boolean),
				Help: "Print only warnings and errors on stderr."},
			{Name: "verbose", In: invocation | Worker, set: into(&o.Verbose, boolean),
				Help: "Also show the black box's output, every iteration and every event."},
		}},
		{"Several outputs (NAMES is a name, FIRST..LAST, or a pattern such as 'stress*')", []Option{
			{Name: "read", Value: "RULE", In: box, Repeats: true, only: "wrap", set: each(&b.Reads, o.read), shown: collect.Map(b.Reads, readText),
				Help: "With --wrap, take outputs by line:K, column:K, column:HEADER, last:NAME=REGEX, each:NAME=REGEX or ins:FILE."},
			{Name: "output-names", Value: "NAME,...", In: box, set: o.setOutputNames, shown: joined(b.OutputNames),
				Help: "Name the outputs, in order (default y1, y2, ...)."},
		}},
		{"Fitting outputs to data", []Option{
			{Name: "observed", Value: "VECTOR", In: problem, Repeats: true, set: o.addObserved, shown: observed(r),
				Help: "Minimise the sum of ((output - observed)/sigma)^2. 0 says that the outputs are residuals. A file may be a table, whose rows are matched by time, date or name."},
			{Name: "observed-column", Value: "NAME[=SERIES]", In: problem, Repeats: true, set: each((*[]string)(&r.Columns), plain(name)), shown: []string(r.Columns),
				Help: "A column of measured values, if its heading is neither value nor that of a series."},
			{Name: "key", Value: "NAME[=MODEL]", In: problem, Repeats: true, Choices: []string{"none"}, set: each(&r.Keys, plain(name)), shown: r.Keys,
				Help: "Match rows by this column, which the model may head differently. none matches them in order."},
			{Name: "date-order", Value: "dmy|mdy", In: problem, Choices: dateOrders, set: into((*string)(&r.DateOrder), oneOf(dateOrders)), shown: string(r.DateOrder),
				Help: "Whether the day or the month comes first in 3/1/2024, where no other date of its column tells."},
			{Name: "missing", Value: "V", In: problem, Repeats: true, set: each(&r.Missing, plain(name)), shown: r.Missing,
				Help: "This number or word means not observed, as an empty cell and NA do."},
			{Name: "period", Value: "FROM..TO", In: problem, set: into(&r.Period, period), shown: r.Period,
				Help: "Fit only these values of the key. Either end may be left out."},
			{Name: "validate", Value: "FROM..TO", In: problem, set: into(&r.Validate, period), shown: r.Validate,
				Help: "Do not fit these values of the key, but score them apart."},
			{Name: "sigma", Value: "VECTOR", In: problem, set: o.setSigma, shown: sigmas(r),
				Help: "Each observation's standard deviation (default 1), or a share of it: 5%, or 0.1+5% with a floor. a=0.1,b=5% is for each series."},
			{Name: "transform", Value: "log|sqrt", In: problem, Choices: []string{"log", "sqrt"}, set: into(&r.Transform, transform), shown: r.Transform,
				Help: "Compare both sides after this. log:0.01 adds that first."},
			{Name: "loss", Value: "huber:D", In: problem, Choices: []string{"squares", "huber:2"}, set: into(&r.Huber, loss), shown: lossText(r),
				Help: "Let residuals beyond D sigmas count less (default squares)."},
			{Name: "misfit", Value: "PHI", In: problem, set: into(&r.Misfit, within(positive)), shown: r.Misfit,
				Help: "Scale the penalties of --reg so that the misfit ends at PHI."},
			{Name: "forecast", Value: "NAMES", In: problem, Repeats: true, set: each(&r.Forecasts, plain(name)), shown: r.Forecasts,
				Help: "Do not fit these outputs, but give their values and standard errors. SERIES@KEY and SERIES@FROM..TO name rows."},
		}},
		{"Design under constraints", []Option{
			{Name: "minimize", Value: "NAME", In: problem, set: into(&r.Minimize, name), shown: r.Minimize,
				Help: "The output to minimise (default f)."},
			{Name: "maximize", Value: "NAME", In: problem, Choices: []string{"f"}, set: into(&r.Maximize, name), shown: r.Maximize,
				Help: "The output to maximise; f for a black box with one number."},
			{Name: "constraint", Value: "'NAMES <= V'", In: problem, Repeats: true, set: o.addConstraint, shown: collect.Map(r.Constraints, constraintText),
				Help: "A limit on outputs, with <=, >= or =; or two, as in '60 <= NAMES <= 70'."},
			{Name: "feasibility", Value: "T", In: problem, set: o.setFeasibility, shown: o.feasibility(),
				Help: "A constraint is met within T (default 1e-6 of its limit). With 0 an inequality is strict."},
		}},
		{"The method (it needs no tuning)", []Option{
			{Name: "noise", Value: "E", In: problem, set: into(&s.Noise, within(nonNegative)), shown: s.Noise,
				Help: "The absolute error of f, if known (default, or 0: measured)."},
			{Name: "scale", Value: "VECTOR", In: problem, set: o.vectorInto(&o.scale, positive, vector.Scale), shown: s.Scale,
				Help: "Typical sizes of the variables (default: worked out from the start and the slopes)."},
			{Name: "method", Value: "NAME", In: problem, Choices: methods, set: into(&s.Method, oneOf(methods)), shown: cmp.Or(s.Method, methods[0]),
				Help: "One of " + orList(methods) + " (default zopn)."},
			{Name: "gradient", Value: "NAME", In: problem, Choices: gradients, set: into(&s.Gradient, oneOf(gradients)), shown: s.Gradient,
				Help: "The gradient estimate: " + orList(gradients) + " (default: the method's)."},
			{Name: "hessian", Value: "NAME", In: problem, Choices: hessians, set: into(&s.Hessian, oneOf(hessians)), shown: s.Hessian,
				Help: "The Hessian model: " + orList(hessians) + " (default: the method's)."},
			{Name: "radius", Value: "R", In: problem, Choices: []string{run.Superlinear}, set: into(&s.Radius, radius), shown: s.Radius,
				Help: "The sampling radius: a number, or superlinear for the paper's schedule (default: the method's; zopn matches it to the noise)."},
			{Name: "c1", Value: "C", In: problem, set: into(&s.C1, within(positive)), shown: s.C1,
				Help: "The line search's sufficient decrease, below 0.5 (default 1e-4)."},
			{Name: "c2", Value: "C", In: problem, set: into(&s.C2, slack), shown: s.C2,
				Help: "The line search's slack (default 1e-8; 1 for paper-lazy)."},
			{Name: "beta", Value: "B", In: problem, set: into(&s.Beta, within(positive)), shown: s.Beta,
				Help: "The factor by which a step is shortened, below 1 (default 0.5)."},
			{Name: "gamma", Value: "G", In: problem, set: into(&s.Gamma, within(positive)), shown: s.Gamma,
				Help: "The accuracy of the subproblem, up to 1 (default 0.99 for zopn, else 0.9)."},
			{Name: "step", Value: "T", In: problem, set: into(&s.Step, within(positive)), shown: s.Step,
				Help: "The first trial step, or the fixed step of a proxgd method (default 1; 1/(n+4) for one with random directions)."},
			{Name: "seed", Value: "N", In: problem, set: into(&s.Seed, seed), shown: s.Seed,
				Help: "The seed of random directions and of --starts (default 0)."},
		}},
	}
}
