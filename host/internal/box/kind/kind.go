// Package kind is the one place that knows the kinds of black box. A new kind is
// a field of blackbox.Spec, its option, and a row of All.
package kind

import (
	"context"
	"errors"
	"slices"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/child"
	"github.com/zopn/zopn-host/host/internal/box/goplugin"
	"github.com/zopn/zopn-host/host/internal/box/jsonl"
	"github.com/zopn/zopn-host/host/internal/box/python"
	"github.com/zopn/zopn-host/host/internal/box/wrap"
)

// Kind is what the rest of the host may know of a kind of black box.
type Kind struct {
	// Option names a black box of this kind, and Value finds what it was given.
	Option string
	Value  func(blackbox.Spec) string
	// Describes says when the black box is asked about itself.
	Describes When
	// Unchanged marks a program that speaks no protocol of ours: the point goes to
	// it as text, and its values are read from whatever it prints.
	Unchanged bool
	// Advice, if any, is for a user whose black box gives no value at the start.
	Advice string

	prepare  func(context.Context, blackbox.Spec, blackbox.Env) (Maker, error)
	files    func(blackbox.Spec) []string
	build    func(context.Context, blackbox.Spec, blackbox.Env) (blackbox.Spec, error) // optional
	rounding func(blackbox.Spec, []string) (func(int, float64) float64, error)         // optional
}

// When says when a black box is asked to describe itself.
type When int

// The occasions for a description.
const (
	Never When = iota
	IfSizeUnknown
	IfNamesUnknown
	Always
)

// All lists the kinds.
var All = []Kind{
	{
		Option: "python", Value: func(s blackbox.Spec) string { return s.Python }, Describes: IfNamesUnknown,
		Advice:  "Mend the function, or give a start at which it works.",
		prepare: preparePython, files: pythonFiles,
	},
	{
		Option: "plugin", Value: func(s blackbox.Spec) string { return s.Plugin }, Describes: Always,
		prepare: preparePlugin, files: pluginFiles, build: goplugin.Build,
	},
	{
		Option: "exec", Value: func(s blackbox.Spec) string { return s.Exec }, Describes: IfSizeUnknown,
		Advice:  `Try it by hand: the line {"id": 1, "x": [...]} on its stdin must bring {"f": ...} or {"outputs": [...]} on its stdout.`,
		prepare: prepareExec, files: execFiles,
	},
	{
		Option: "wrap", Value: func(s blackbox.Spec) string { return s.Wrap }, Unchanged: true,
		Advice:  "Mend what the message names, or give a start at which the program works. Try the command by hand.",
		prepare: prepareWrap, files: wrapFiles, rounding: wrap.Rounding,
	},
}

// Of returns the kind that spec names, or the zero Kind.
func Of(spec blackbox.Spec) Kind {
	if i := slices.IndexFunc(All, func(k Kind) bool { return k.Value(spec) != "" }); i >= 0 {
		return All[i]
	}
	return Kind{}
}

// Options returns the Option of each kind.
func Options() (options []string) {
	for _, k := range All {
		options = append(options, k.Option)
	}
	return options
}

// Maker returns one more copy of a black box, which is not yet started. If
// impatient is not nil, it reports whether another copy stands idle.
type Maker func(impatient func() bool) (child.Box, error)

// Prepare does the work that all copies of a black box share, such as building it.
func Prepare(ctx context.Context, spec blackbox.Spec, env blackbox.Env) (Maker, error) {
	if prepare := Of(spec).prepare; prepare != nil {
		return prepare(ctx, spec, env)
	}
	return nil, errors.New("no black box is named; give --python, --plugin, --exec or --wrap")
}

// Build returns a spec that other machines can prepare without building anything.
func Build(ctx context.Context, spec blackbox.Spec, env blackbox.Env) (blackbox.Spec, error) {
	if build := Of(spec).build; build != nil {
		return build(ctx, spec, env)
	}
	return spec, nil
}

// Rounding returns the value that reaches the black box for a value of variable i.
// It is nil if all values reach it as they are.
func Rounding(spec blackbox.Spec, names []string) (func(i int, v float64) float64, error) {
	if rounding := Of(spec).rounding; rounding != nil {
		return rounding(spec, names)
	}
	return nil, nil
}

func preparePlugin(ctx context.Context, spec blackbox.Spec, env blackbox.Env) (Maker, error) {
	program, err := goplugin.Find(ctx, spec, env)
	if err != nil {
		return nil, err
	}
	return func(func() bool) (child.Box, error) { return program.Box(), nil }, nil
}

func prepareExec(_ context.Context, spec blackbox.Spec, env blackbox.Env) (Maker, error) {
	command := jsonl.New(spec, env)
	return func(impatient func() bool) (child.Box, error) { return command.Box(impatient), nil }, nil
}

func preparePython(_ context.Context, spec blackbox.Spec, env blackbox.Env) (Maker, error) {
	command, err := python.New(spec, env)
	return func(func() bool) (child.Box, error) { return command.Box(nil), nil }, err
}

func prepareWrap(_ context.Context, spec blackbox.Spec, env blackbox.Env) (Maker, error) {
	return func(func() bool) (child.Box, error) {
		box, err := wrap.Open(spec, env)
		return perPoint{box}, err
	}, nil
}

// perPoint is a black box that starts a process for each point.
type perPoint struct{ blackbox.Box }

func (perPoint) Start(context.Context) error { return nil }
func (perPoint) Running() bool               { return true }
