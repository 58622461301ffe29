package plugin

import (
	"context"
	"io"
	"strings"
)

// standIn is all that go-plugin sees of a plugin's process: its handshake line.
// Left to itself go-plugin would pass on the host's stdin, fail on a banner,
// hang on a long line, panic on some JSON in stderr, and block in Kill. So the
// caller of Connect runs the process and reads its output.
type standIn struct {
	handshake string
	gone      chan struct{}
}

func (s *standIn) Stdout() io.ReadCloser { return io.NopCloser(strings.NewReader(s.handshake + "\n")) }
func (*standIn) Stderr() io.ReadCloser   { return io.NopCloser(strings.NewReader("")) }

func (s *standIn) Wait(context.Context) error {
	<-s.gone
	return nil
}

func (*standIn) Start(context.Context) error     { return nil }
func (*standIn) Kill(context.Context) error      { return nil }
func (*standIn) Diagnose(context.Context) string { return "" }
func (*standIn) Name() string                    { return "plugin" }
func (*standIn) ID() string                      { return "plugin" }

func (*standIn) PluginToHost(network, address string) (string, string, error) {
	return network, address, nil
}

func (*standIn) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}
