package plugin

import (
	"context"
	"errors"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"golang.org/x/term"
	"google.golang.org/grpc"

	"github.com/zopn/zopn-host/plugin/internal/pb"
)

// window is gRPC's flow-control window. Fixing it spares each message the pings
// that gRPC would send to tune it.
const window = 16 << 20

const explanation = `This program is a black box for zopn-host. To minimise it, run

    zopn-host --plugin PROGRAM

or ask it for one value, with as many numbers as it has variables:

    echo '{"id": 1, "x": [0.5, 2]}' | PROGRAM`

// Serve makes this process a black box for f, until its host is done with it.
// It speaks gRPC if a host started it as a plugin, and otherwise JSON lines on
// stdin and stdout. If stdin is a terminal, its error explains the program.
//
// The calls of f come one at a time, and each gets a slice of its own.
func Serve(d Description, f func(x []float64) (float64, error)) error {
	return withoutOutputs(f).Serve(d)
}

// Serve is the function [Serve] for a black box with outputs.
func (m Model) Serve(d Description) error {
	if os.Getenv(handshake.MagicCookieKey) != handshake.MagicCookieValue {
		if term.IsTerminal(int(os.Stdin.Fd())) {
			return errors.New(strings.ReplaceAll(explanation, "PROGRAM", os.Args[0]))
		}
		replies, release := claimStdout()
		defer release()
		return m.ServeLines(os.Stdin, replies, d)
	}
	s := &server{description: d, model: m, tally: new(tally), stdout: os.Stdout, stderr: os.Stderr}
	goplugin.Serve(&goplugin.ServeConfig{
		HandshakeConfig: handshake,
		Plugins:         goplugin.PluginSet{"objective": s},
		Logger:          hclog.New(&hclog.LoggerOptions{Level: hclog.Error}),
		GRPCServer: func(options []grpc.ServerOption) *grpc.Server {
			return grpc.NewServer(append(options, grpc.MaxRecvMsgSize(math.MaxInt32),
				grpc.InitialWindowSize(window), grpc.InitialConnWindowSize(window))...)
		},
	})
	return nil
}

// server is the plugin's end of the gRPC service.
type server struct {
	goplugin.NetRPCUnsupportedPlugin
	pb.UnimplementedObjectiveServer

	description    Description
	model          Model
	names          []string // of the outputs, as the host has them
	tally          *tally   // private, unless Describe could share the host's
	stdout, stderr *os.File
}

func (s *server) GRPCServer(_ *goplugin.GRPCBroker, g *grpc.Server) error {
	pb.RegisterObjectiveServer(g, s)
	return nil
}

func (*server) GRPCClient(context.Context, *goplugin.GRPCBroker, *grpc.ClientConn) (any, error) {
	return nil, errors.ErrUnsupported
}

func (s *server) Describe(_ context.Context, request *pb.DescribeRequest) (*pb.Description, error) {
	// By now go-plugin has sent these through gRPC, where a crash loses its last words.
	os.Stdout, os.Stderr = s.stdout, s.stderr
	// A program that f starts is not the host's plugin.
	if err := os.Unsetenv(handshake.MagicCookieKey); err != nil {
		return nil, err
	}

	d := s.description
	reply := &pb.Description{Dim: int64(d.Dim), X0: d.X0, Lower: d.Lower, Upper: d.Upper, Names: validNames(d.Names)}
	if shared := mapTally(string(request.TallyPath), false); shared != nil {
		s.tally, reply.KeepsTally = shared, true
	}
	return reply, nil
}

func (s *server) Evaluate(stream pb.Objective_EvaluateServer) error {
	var points pointSource
	for {
		batch, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if len(batch.Base) > 0 {
			points.setBase(batch.Base)
		}
		if err := stream.Send(s.evaluate(&points, batch)); err != nil {
			return err
		}
	}
}

func (s *server) evaluate(points *pointSource, batch *pb.Batch) *pb.Values {
	reply := &pb.Values{F: make([]float64, 0, len(batch.Counts))}
	index, value := batch.Index, batch.Value
	for k, count := range batch.Counts {
		x := points.next(len(batch.Counts) - k)
		for j, i := range index[:count] {
			x[i] = value[j]
		}
		index, value = index[count:], value[count:]

		s.tally.begin(k)
		a := s.model.call(x, batch.AllOutputs)
		// The tally has no room for text or for outputs, so either ends the batch.
		if reply.Error = a.refusal; a.refusal != "" {
			break
		} else if k == 0 && len(a.Y) > 0 {
			return s.withOutputs(a)
		}
		s.tally.finish(k, a.f)
		reply.F = append(reply.F, a.f)
	}
	return reply
}

func (s *server) withOutputs(a answer) *pb.Values {
	reply := &pb.Values{Outputs: a.Y}
	if a.givesF() {
		reply.F = []float64{a.f}
	}
	if !slices.Equal(a.Names, s.names) {
		s.names, reply.OutputNames = slices.Clone(a.Names), validNames(a.Names)
	}
	return reply
}

func validNames(names []string) (valid []string) {
	for _, name := range names {
		valid = append(valid, validText(name))
	}
	return valid
}
