// Package remote runs a black box behind a launcher such as srun or ssh. The
// host starts "zopn-host worker" through the launcher, and talks to it over its
// stdin and stdout. The worker supervises the black box, time-outs included.
package remote

import (
	"bytes"
	"encoding/base64"
	"encoding/gob"
	"errors"
	"io"
	"log/slog"
	"math"
	"slices"
	"sync"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/child"
	"github.com/zopn/zopn-host/solver"
)

// The messages are a gob stream, sent as short lines of base64 after a mark. So
// they pass a launcher that adds banners, labels or carriage returns, or echoes
// its input, and no path or argument is ever quoted.
const (
	toWorker  = "zopn>"
	toHost    = "zopn<"
	lineBytes = 720 // before base64; srun splits lines at 1024

	// version changes with the meaning of the messages.
	version = 2
)

// order is a message to the worker. Each is answered by reports, the last of which
// is Done. With neither Setup nor Batch, it asks for the description.
type order struct {
	Setup   *setup
	Batch   *solver.Batch
	KeepDir string
}

type setup struct {
	Version int
	Spec    blackbox.Spec
	Names   []string
}

// report is a message to the host.
type report struct {
	Results     []result // of the next points
	Description *blackbox.Description
	Event       *logEvent
	Done        bool
	Fault       *fault // why the order failed
}

// result is a blackbox.Result on its way. Names are sent only when they change.
type result struct {
	blackbox.Result
	Bits      uint64 // of F, since gob would drop the sign of a zero
	SameNames bool
}

// namer holds the names of the last outputs that crossed, at either end.
type namer struct{ names []string }

func (n *namer) pack(results []blackbox.Result) []result {
	packed := make([]result, len(results))
	for i, r := range results {
		p := &packed[i]
		p.Result, p.Bits, p.F = r, math.Float64bits(r.F), 0
		if len(r.Names) == 0 {
			continue
		}
		if p.SameNames, n.names = slices.Equal(r.Names, n.names), r.Names; p.SameNames {
			p.Names = nil
		}
	}
	return packed
}

func (n *namer) unpack(packed []result) []blackbox.Result {
	results := make([]blackbox.Result, len(packed))
	for i, p := range packed {
		if p.F = math.Float64frombits(p.Bits); p.SameNames {
			p.Names = n.names
		} else if p.Names != nil {
			n.names = p.Names
		}
		results[i] = p.Result
	}
	return results
}

type logEvent struct {
	Level   slog.Level
	Message string
	Attrs   []string // keys and values
}

// fault is an error that keeps its sort on the way to the host.
type fault struct {
	Text     string
	Unusable bool
	Start    *blackbox.Failure
}

func newFault(err error) *fault {
	if err == nil {
		return nil
	}
	f := &fault{Text: err.Error(), Unusable: errors.Is(err, blackbox.ErrUnusable)}
	if start, ok := errors.AsType[*child.StartError](err); ok {
		f.Start = start.Failure
	}
	return f
}

func (f *fault) Error() string { return f.Text }

func (f *fault) Unwrap() error {
	if f.Start != nil {
		return &child.StartError{Failure: f.Start}
	} else if f.Unusable {
		return blackbox.ErrUnusable
	}
	return nil
}

// sender writes messages. It is safe for concurrent use.
type sender struct {
	mu      sync.Mutex
	w       io.Writer
	mark    string
	encoder *gob.Encoder
	encoded bytes.Buffer
	lines   []byte
}

func newSender(w io.Writer, mark string) *sender {
	s := &sender{w: w, mark: mark}
	s.encoder = gob.NewEncoder(&s.encoded)
	return s
}

func (s *sender) send(message any) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.encoded.Reset()
	if err := s.encoder.Encode(message); err != nil {
		return err
	}
	s.lines = s.lines[:0]
	for piece := range slices.Chunk(s.encoded.Bytes(), lineBytes) {
		s.lines = append(base64.StdEncoding.AppendEncode(append(s.lines, s.mark...), piece), '\n')
	}
	_, err := s.w.Write(s.lines)
	return err
}

// payload returns the bytes of the stream that a line carries, if it has the mark.
func payload(line []byte, mark string) ([]byte, bool) {
	_, text, found := bytes.Cut(line, []byte(mark))
	if !found {
		return nil, false
	}
	data, err := base64.StdEncoding.AppendDecode(nil, bytes.TrimSpace(text))
	return data, err == nil
}

// receive decodes the messages in the lines that feed passes to take, and hands
// each to deliver. It returns when feed does, or when the stream is garbled.
func receive[T any](mark string, feed func(take func(line []byte) bool), deliver func(T)) error {
	r, w := io.Pipe()
	go func() {
		defer w.Close()
		feed(func(line []byte) bool {
			data, ok := payload(line, mark)
			if ok {
				_, _ = w.Write(data) // fails once the stream is garbled
			}
			return ok
		})
	}()
	defer r.Close()
	for decoder := gob.NewDecoder(r); ; {
		var message T
		if err := decoder.Decode(&message); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return nil
		} else if err != nil {
			return err
		}
		deliver(message)
	}
}
