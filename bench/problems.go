package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/zopn/zopn-host/bench/internal/problem"
)

// family is one of the paper's five problems, without its data.
type family struct {
	name, title string
	problem.Problem
	accuracy float64 // the relative error at which a run has solved it
	timed    bool
}

// tight is the relative error that counts as solved, where methods can agree on a minimum.
const tight = 1e-6

var (
	lasso = &family{"lasso", "LASSO", problem.Problem{Loss: problem.Squares, L1: 5e-3}, tight, true}

	classifiers = []*family{
		{"l1-logistic", "l1 logistic", problem.Problem{Loss: problem.Logistic, L1: 1e-3}, tight, true},
		{"l2-logistic", "l2 logistic", problem.Problem{Loss: problem.Logistic, L2: 1e-3}, tight, true},
		{"sigmoid", "elastic-net sigmoid", problem.Problem{Loss: problem.Sigmoid, L1: 1e-3, L2: 2e-3}, tight, false},
		// Its local minima are many, and methods seldom end in the same one.
		{"tanh", "tanh SVM", problem.Problem{Loss: problem.Tanh, L1: 1e-5}, 1e-1, false},
	}

	families = append([]*family{lasso}, classifiers...)
)

// paperFiles are the LIBSVM files that have the row counts given in the paper.
// Its twins share their records with a1a.t or w1a.t.
var (
	paperFiles = []string{
		"a1a.t", "a4a.t", "a9a.t", "covtype.libsvm.binary.scale", "heart_scale", "ijcnn1",
		"mushrooms", "sonar_scale", "svmguide3.t", "w1a.t", "w4a.t", "w8a.t",
	}
	twins = []string{"a4a.t", "a9a.t", "w4a.t", "w8a.t"}
)

type dataSet struct {
	name string
	*problem.Data
}

// dataSets returns the data to classify: the paper's files, or else generated ones.
func (s *session) dataSets() ([]dataSet, error) {
	if s.data == "" {
		rows := min(s.rows, 5000)
		return []dataSet{
			{"dense", problem.Generate(rows, min(rows/5, 40), 1, 1)},
			{"sparse", problem.Generate(rows, min(rows/3, 150), max(0.1, 10/float64(rows)), 2)},
		}, nil
	}
	if _, err := os.ReadDir(s.data); err != nil {
		return nil, fmt.Errorf("--data needs a folder: %w", err)
	}
	var sets []dataSet
	var missing []string
	for _, file := range paperFiles {
		if !s.twins && slices.Contains(twins, file) {
			continue
		}
		d, err := readClasses(filepath.Join(s.data, file))
		if errors.Is(err, fs.ErrNotExist) {
			missing = append(missing, file)
			continue
		} else if err != nil {
			return nil, err
		}
		name, _, _ := strings.Cut(strings.TrimSuffix(file, "_scale"), ".")
		sets = append(sets, dataSet{name, d.Sample(s.rows)})
	}
	if len(sets) == 0 {
		return nil, fmt.Errorf("--data: %s has none of the paper's files, unpacked: %s", s.data, strings.Join(missing, ", "))
	}
	if len(missing) > 0 {
		s.progress("not in %s, and so left out: %s", s.data, strings.Join(missing, ", "))
	}
	return sets, nil
}

func readClasses(path string) (*problem.Data, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	d, err := problem.Read(file)
	if err == nil {
		err = d.SignLabels()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return d, nil
}

// lassoProblem takes the data from the lasso plugin, so that both have the same.
func (s *session) lassoProblem(ctx context.Context, n int, flags ...string) (problem.Problem, error) {
	p := lasso.Problem
	text, err := output(ctx, s.program("lasso"), append(flags, "--dump", "--n", strconv.Itoa(n))...)
	if err == nil {
		p.Data, err = problem.Read(bytes.NewReader(text))
	}
	return p, err
}

// contests returns the problems that --only selects. The LASSO comes first,
// because its largest size takes longest.
func (s *session) contests(ctx context.Context, sets []dataSet) (all []*contest, err error) {
	for _, n := range slices.Backward(s.lassoSizes) {
		if c := (&contest{family: lasso, set: strconv.Itoa(n)}); s.only.MatchString(c.name()) {
			if c.Problem, err = s.lassoProblem(ctx, n); err != nil {
				return nil, err
			}
			all = append(all, c)
		}
	}
	for _, f := range classifiers {
		for _, set := range sets {
			if c := (&contest{family: f, set: set.name, Problem: f.Problem}); s.only.MatchString(c.name()) {
				c.Data = set.Data
				all = append(all, c)
			}
		}
	}
	return all, nil
}
