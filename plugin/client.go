package plugin

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"

	"github.com/zopn/zopn-host/plugin/internal/pb"
)

// maxChanges bounds the size of a message whose points are dense.
const maxChanges = 1 << 20

// Client is the host's connection to one plugin process. The process belongs to
// the caller, who ends any blocked call by ending it. A Client is not safe for
// concurrent use.
type Client struct {
	// Description is what the plugin said of itself.
	Description Description
	// AllOutputs asks for the outputs also of a plugin that gives f.
	AllOutputs bool

	process *standIn
	conn    *goplugin.GRPCClient
	stream  pb.Objective_EvaluateClient
	tally   *tally    // nil if the plugin keeps none
	base    []float64 // as the plugin has it
	sent    int       // points in the last batch
	alone   bool      // the plugin gives outputs, and so evaluates one point of a batch
	names   []string  // of the outputs, as last sent
}

// Connect shakes hands with a plugin, with mutual TLS. It calls start, which
// must start the process with env added to its environment and return the
// handshake line from its stdout. The socket is made under dir, whose path must
// be short, and is gone when Connect returns. Whatever the plugin prints through
// go-plugin's own channels goes to output.
func Connect(dir string, output io.Writer, start func(env []string) (handshake string, err error)) (*Client, error) {
	var private string
	defer func() { _ = os.RemoveAll(private) }()

	process := &standIn{gone: make(chan struct{})}
	protocol, err := goplugin.NewClient(&goplugin.ClientConfig{
		HandshakeConfig:  handshake,
		Plugins:          goplugin.PluginSet{},
		AllowedProtocols: []goplugin.Protocol{goplugin.ProtocolGRPC},
		AutoMTLS:         true,
		SkipHostEnv:      true,
		Logger:           hclog.NewNullLogger(),
		SyncStdout:       output,
		SyncStderr:       output,
		UnixSocketConfig: &goplugin.UnixSocketConfig{TempDir: dir},
		GRPCDialOptions:  []grpc.DialOption{grpc.WithInitialWindowSize(window), grpc.WithInitialConnWindowSize(window)},
		RunnerFunc: func(_ hclog.Logger, cmd *exec.Cmd, socketDir string) (runner.Runner, error) {
			private = socketDir
			line, err := start(cmd.Env)
			process.handshake = line
			return process, err
		},
	}).Client()
	if err != nil {
		close(process.gone)
		return nil, err
	}
	c := &Client{process: process, conn: protocol.(*goplugin.GRPCClient)}
	if err := c.open(filepath.Join(private, "tally")); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func (c *Client) open(tallyPath string) error {
	service, request := pb.NewObjectiveClient(c.conn.Conn), &pb.DescribeRequest{}
	if c.tally = mapTally(tallyPath, true); c.tally != nil {
		request.TallyPath = []byte(tallyPath)
	}
	d, err := service.Describe(context.Background(), request)
	if err != nil {
		return err
	}
	if !d.KeepsTally {
		c.dropTally()
	}
	c.Description = Description{Dim: int(d.Dim), X0: d.X0, Lower: d.Lower, Upper: d.Upper, Names: d.Names}
	c.stream, err = service.Evaluate(context.Background())
	return err
}

// Send starts the evaluation of as many leading points of b as one message
// takes. The reply, which covers at least one point unless it has an Err, must
// be received before the next Send.
func (c *Client) Send(b Batch) <-chan Reply {
	request := c.pack(b)
	c.sent = len(request.Counts)
	if c.tally != nil {
		c.tally.steps.Store(0)
	}
	reply := make(chan Reply, 1)
	go func() { reply <- c.exchange(request) }()
	return reply
}

func (c *Client) pack(b Batch) *pb.Batch {
	request := &pb.Batch{AllOutputs: c.AllOutputs}
	if !identical(c.base, b.Base) {
		c.base = append(c.base[:0], b.Base...)
		request.Base = c.base
	}
	n := 1
	for c.tally != nil && !c.alone && n < min(len(b.Offsets)-1, tallyPoints) && b.Offsets[n]-b.Offsets[0] < maxChanges {
		n++
	}
	request.Counts = make([]uint32, n)
	for k := range n {
		request.Counts[k] = uint32(b.Offsets[k+1] - b.Offsets[k])
	}
	first, end := b.Offsets[0], b.Offsets[n]
	request.Value = append(request.Value, b.Value[first:end]...)
	request.Index = make([]uint32, end-first)
	for j, i := range b.Index[first:end] {
		request.Index[j] = uint32(i)
	}
	return request
}

func (c *Client) exchange(request *pb.Batch) Reply {
	if err := c.stream.Send(request); err != nil {
		return Reply{Err: err}
	}
	values, err := c.stream.Recv()
	if err != nil {
		return Reply{Err: err}
	}
	if len(values.Outputs) > 0 && values.Error == "" {
		return c.withOutputs(values)
	}
	got, want := len(values.F), len(request.Counts)
	if refused := values.Error != ""; refused && got >= want || !refused && got != want {
		return Reply{Err: fmt.Errorf("%d values for %d points", got, want)}
	}
	return Reply{Values: values.F, Refusal: values.Error}
}

func (c *Client) withOutputs(values *pb.Values) Reply {
	if c.alone = true; len(values.OutputNames) > 0 {
		c.names = values.OutputNames
	}
	switch {
	case len(values.F) > 1:
		return Reply{Err: fmt.Errorf("outputs beside %d values of f", len(values.F))}
	case c.names != nil && len(c.names) != len(values.Outputs):
		return Reply{Refusal: mismatch(len(values.Outputs), len(c.names))}
	}
	return Reply{Values: values.F, Outputs: []Outputs{{values.Outputs, c.names}}}
}

// Progress returns the values found so far for the last Send, and whether a
// call of f is under way. After the plugin's death it says how far that got.
func (c *Client) Progress() (values []float64, calling bool) {
	if c.tally == nil {
		return nil, true
	}
	return c.tally.read(c.sent)
}

// Close asks the plugin to return from Serve, and frees the connection.
func (c *Client) Close() {
	_ = c.conn.Close() // it fails only if the plugin has gone already
	close(c.process.gone)
	c.dropTally()
}

func (c *Client) dropTally() {
	if c.tally != nil {
		c.tally.unmap()
		c.tally = nil
	}
}
