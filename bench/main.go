// Bench repeats the experiments of Liu and Fan's paper, and measures gonum's and
// SciPy's L-BFGS on the same problems. From anywhere in a checkout:
//
//	go run ./bench [--data DIR] [--quick | --full] [--only REGEXP] [--out DIR] [--update PAGE]...
//
// It prints the tables, and writes them with the plots to the folder of --out.
// README.md in this folder explains them.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"
	"regexp"
	"runtime"
	"sync"
	"syscall"
	"time"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal does not wait for the clean-up
	code := command(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	os.Exit(code)
}

// options are what the command line asks for.
type options struct {
	effort
	data, out, python string
	pages             []string // of --update
	only              *regexp.Regexp
}

// session is one run of the experiments.
type session struct {
	options
	scratch      string // for the programs and their data
	sciPyVersion string
	noSciPy      error // why SciPy is left out
	log          *log.Logger
	began        time.Time
}

// command returns the exit code.
func command(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	s := &session{log: log.New(stderr, "", 0), began: time.Now()}
	if err := s.parse(args, stderr); errors.Is(err, flag.ErrHelp) {
		return 0
	} else if err != nil {
		s.log.Printf("bench: %v; --help lists the flags", err)
		return 2
	}
	if err := s.run(ctx, stdout); err != nil {
		if ctx.Err() != nil {
			err = errors.New("interrupted")
		}
		s.log.Printf("bench: %v", err)
		return 1
	}
	return 0
}

func (o *options) parse(args []string, help io.Writer) (err error) {
	flags := flag.NewFlagSet("bench", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	flags.StringVar(&o.data, "data", "", "a `folder` with the paper's LIBSVM files; without it, data are generated")
	flags.StringVar(&o.out, "out", "bench-results", "the `folder` for tables and plots")
	flags.Func("update", "renew the tables and plots of this `page`, such as docs/benchmarks.md; may be repeated", func(page string) error {
		o.pages = append(o.pages, page)
		return nil
	})
	flags.StringVar(&o.python, "python", "", "the Python `program` that has SciPy; by default python3 or /usr/bin/python3")
	only := flags.String("only", "", "run only what this `regexp` matches, such as lasso/500, heart, local or curvature")
	isQuick := flags.Bool("quick", false, "tiny problems, to see that everything works")
	isFull := flags.Bool("full", false, "cut nothing from the paper's experiments; this takes days without --only")
	if err = flags.Parse(args); errors.Is(err, flag.ErrHelp) {
		flags.SetOutput(help)
		flags.Usage()
	}
	switch {
	case err != nil:
		return err
	case flags.NArg() > 0:
		return fmt.Errorf("unexpected argument %q", flags.Arg(0))
	case *isQuick && *isFull:
		return errors.New("give --quick or --full, not both")
	case len(o.pages) > 0 && *only != "":
		return errors.New("--update needs a whole run, so leave out --only")
	case *isQuick:
		o.effort = quick
	case *isFull:
		o.effort = full
	default:
		o.effort = standard
	}
	if o.only, err = regexp.Compile(*only); err != nil {
		return fmt.Errorf("--only: %w", err)
	}
	return nil
}

func (s *session) run(ctx context.Context, stdout io.Writer) (err error) {
	if s.scratch, err = os.MkdirTemp("", "zopn-bench-"); err != nil {
		return err
	}
	defer os.RemoveAll(s.scratch)
	contests, err := s.prepare(ctx)
	if err != nil {
		return err
	}

	var r report
	var jobs []job
	for _, study := range studies {
		if s.only.MatchString(study.name) {
			jobs = append(jobs, job{study.name, func(ctx context.Context) error { return study.run(ctx, s, &r) }})
		}
	}
	for _, c := range contests {
		jobs = append(jobs, job{c.name(), func(ctx context.Context) error { return s.compare(ctx, c) }})
	}
	if len(jobs) == 0 {
		return fmt.Errorf("--only %s matches nothing; names are like lasso/500, l1-logistic/heart, local and curvature", s.only)
	}
	if err := s.inParallel(ctx, jobs); err != nil {
		return err
	}
	timings, err := s.timeAll(ctx, contests)
	if err != nil {
		return err
	}
	if err := s.tabulate(&r, contests, timings); err != nil {
		return err
	}
	return s.publish(&r, stdout)
}

// prepare does all that can go wrong through the user's input, before the long work.
func (s *session) prepare(ctx context.Context) ([]*contest, error) {
	for _, page := range s.pages {
		if _, err := readPage(page); err != nil {
			return nil, err
		}
	}
	sets, err := s.dataSets()
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(s.out, 0o777); err != nil {
		return nil, fmt.Errorf("--out: %w", err)
	}
	if s.noSciPy = s.findSciPy(ctx); s.noSciPy != nil {
		s.progress("SciPy is left out: %v", s.noSciPy)
	}
	s.progress("building zopn-host and the plugins")
	if err := s.build(ctx); err != nil {
		return nil, err
	}
	return s.contests(ctx, sets)
}

// studies are the experiments that are not a comparison of methods.
var studies = []struct {
	name string
	run  func(context.Context, *session, *report) error
}{{"local", studyLocal}, {"curvature", studyCurvature}}

type job struct {
	name string
	run  func(context.Context) error
}

// inParallel runs the jobs in order on all cores, and stops at the first error.
func (s *session) inParallel(ctx context.Context, jobs []job) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var group sync.WaitGroup
	cores := make(chan struct{}, runtime.GOMAXPROCS(0))
	for k, j := range jobs {
		if cores <- struct{}{}; ctx.Err() != nil {
			break
		}
		group.Go(func() {
			defer func() { <-cores }()
			began := time.Now()
			if err := j.run(ctx); err != nil {
				cancel(fmt.Errorf("%s: %w", j.name, err))
				return
			}
			s.progress("%d/%d %s took %.1f s", k+1, len(jobs), j.name, time.Since(began).Seconds())
		})
	}
	group.Wait()
	return context.Cause(ctx)
}

func (s *session) progress(format string, args ...any) {
	s.log.Printf("%4.0f s  %s", time.Since(s.began).Seconds(), fmt.Sprintf(format, args...))
}
