package run

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/zopn/zopn-host/host/internal/run/journal"
)

// A host and other commands talk through files, since the folder may be all that they share.
const (
	livePoll = 100 * time.Millisecond
	// A host writes at least every heartbeat, and is taken for dead after silence,
	// which leaves room for clocks and caches that differ between machines.
	heartbeat, silence = 5 * time.Second, time.Minute
)

// Live is what a host that is at work says of itself.
type Live struct {
	ID      string `json:"id"` // of its invocation; "" if it has said nothing
	Machine string `json:"machine"`
	Workers int    `json:"workers"`
	Busy    int    `json:"busy"`
	// Stopping says that it starts no new call.
	Stopping bool      `json:"stopping"`
	At       time.Time `json:"at"`
}

// Attend keeps the folder's account of this invocation up to date until Close. It calls
// stop once that is asked for, and takes the end of ctx to mean that the run is stopping.
func (f *Folder) Attend(ctx context.Context, load func() (busy, workers int), stop func()) {
	if f.dir == "" {
		return
	}
	said := Live{ID: rand.Text(), Machine: machine()}
	f.liveID = said.ID
	attend := func() {
		if f.askedToStop() {
			stop()
		}
		now := said
		now.Busy, now.Workers = load()
		if now.Stopping = ctx.Err() != nil; now != said || time.Since(said.At) > heartbeat {
			said, said.At = now, time.Now()
			data, _ := json.Marshal(said)
			_ = WriteFile(f.path(liveFile), data) // The journal is the one to report a full disk.
		}
	}
	attend()
	quit := make(chan struct{})
	var attending sync.WaitGroup
	attending.Go(func() {
		for ticks := time.Tick(livePoll); ; attend() {
			select {
			case <-ticks:
			case <-quit:
				return
			}
		}
	})
	f.leave = sync.OnceFunc(func() {
		close(quit)
		attending.Wait()
		os.Remove(f.path(liveFile))
		os.Remove(f.path(stopFile))
	})
}

func (f *Folder) askedToStop() bool {
	asked, _ := os.ReadFile(f.path(stopFile))
	return f.liveID != "" && string(asked) == f.liveID
}

func machine() string {
	name, _ := os.Hostname() // Without one, all machines count as this one.
	return name
}

// liveHost returns nil unless a host is at work in dir. The journal's lock tells
// that where it reaches, and otherwise the heartbeat has to.
func liveHost(dir string) *Live {
	var live Live
	data, _ := os.ReadFile(filepath.Join(dir, liveFile))
	beats := json.Unmarshal(data, &live) == nil && time.Since(live.At) < silence
	if held, known := journal.Held(filepath.Join(dir, journalFile)); held || beats && (!known || live.Machine != machine()) {
		return &live
	}
	return nil
}

// Stop asks the host in dir, if there is one, to start no new call, tells waiting of
// it, and returns once that invocation has ended.
func Stop(ctx context.Context, dir string, waiting func(Live)) error {
	if _, err := loadSettings(dir); err != nil {
		return err
	}
	path, asked := filepath.Join(dir, stopFile), ""
	for began := time.Now(); ; {
		switch live := liveHost(dir); {
		case live == nil:
			if asked != "" {
				os.Remove(path) // It may have ended before it saw this.
			}
			return nil
		case live.ID != "" && live.ID != asked:
			// What a killed host has left may be the first that we see of its successor.
			if err := WriteFile(path, []byte(live.ID)); err != nil {
				return err
			}
			asked = live.ID
			waiting(*live)
		case asked == "" && time.Since(began) > 2*heartbeat:
			return fmt.Errorf("the host in %s does not answer; it may be still reading its journal, or be an earlier release, which only a signal stops", dir)
		}
		select {
		case <-time.After(livePoll):
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}
