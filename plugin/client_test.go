package plugin

import (
	"bufio"
	"context"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/zopn/zopn-host/plugin/internal/pb"
)

// As a plugin, the test binary keeps each x and returns the sum of all so far.
func TestMain(m *testing.M) {
	if os.Getenv(handshake.MagicCookieKey) == "" {
		os.Exit(m.Run())
	}
	var kept [][]float64
	_ = Serve(Description{Names: []string{"a\xff"}}, func(x []float64) (sum float64, _ error) {
		kept = append(kept, x)
		_ = append(x, 1000) // must not reach the next point
		for _, v := range slices.Concat(kept...) {
			sum += v
		}
		return sum, nil
	})
}

// connect starts the plugin, and calls meanwhile between its handshake and the connection.
func connect(t *testing.T, meanwhile func(handshake string)) *Client {
	dir, err := os.MkdirTemp("", "plugin") // t.TempDir is too long for a socket
	if err != nil {
		t.Fatal(err)
	}
	c, err := Connect(dir, io.Discard, func(env []string) (string, error) {
		cmd := exec.Command(os.Args[0])
		cmd.Env = env
		stdout, _ := cmd.StdoutPipe()
		if err := cmd.Start(); err != nil {
			return "", err
		}
		t.Cleanup(func() {
			_ = cmd.Process.Kill()
			_ = cmd.Wait()
		})
		line, err := bufio.NewReader(stdout).ReadString('\n')
		meanwhile(line)
		return line, err
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	if err := os.Remove(dir); err != nil {
		t.Error("the socket or the tally is left:", err)
	}
	return c
}

var probes = Batch{Base: []float64{1, 1}, Offsets: []int{0, 1, 2, 2}, Index: []int{0, 1}, Value: []float64{2, 3}}

func TestEachCallMayKeepItsPoint(t *testing.T) {
	c := connect(t, func(string) {})
	if c.tally == nil {
		t.Skip("this system has no tally")
	}
	for _, want := range [][]float64{{3, 7, 9}, {12, 16, 18}} {
		reply := <-c.Send(probes)
		if noted, calling := c.Progress(); !slices.Equal(reply.Values, want) || !slices.Equal(noted, want) || calling {
			t.Errorf("got %+v, and the tally has %v; want %v", reply, noted, want)
		}
	}
	if name := c.Description.Names[0]; name != "a\uFFFD" {
		t.Errorf("the name is %q", name)
	}
}

func TestWithoutATallyPointsGoAlone(t *testing.T) {
	c := connect(t, func(string) {})
	c.dropTally()
	if reply := <-c.Send(probes); !slices.Equal(reply.Values, []float64{3}) {
		t.Errorf("got %+v", reply)
	}
}

func TestClientWithoutTheCertificateIsRefused(t *testing.T) {
	connect(t, func(line string) {
		fields := strings.Split(line, "|")
		target := fields[3]
		if fields[2] == "unix" {
			target = "unix:" + target
		}
		conn, err := grpc.NewClient(target, grpc.WithTransportCredentials(insecure.NewCredentials()))
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close()
		if _, err := pb.NewObjectiveClient(conn).Describe(context.Background(), &pb.DescribeRequest{}); err == nil {
			t.Error("the plugin answered")
		}
	})
}
