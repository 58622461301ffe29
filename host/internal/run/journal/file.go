package journal

import (
	"errors"
	"os"
	"path/filepath"
	"sync"
	"time"
)

// syncDelay is how long written records may wait for the disk. It leaves half
// of the promised second to the disk itself.
const syncDelay = 500 * time.Millisecond

// ErrBusy means that another host holds the journal.
var ErrBusy = errors.New("another zopn-host is writing to it")

// file is a locked file that only grows. After one error it takes no more, so
// that a partly written record stays the last.
type file struct {
	*os.File

	named   sync.Once // brings the directory to the disk
	mu      sync.Mutex
	pending *time.Timer // the next sync
	err     error
}

func openFile(path string, flags int) (*file, error) {
	f, err := os.OpenFile(path, os.O_RDWR|flags, 0o666)
	if err != nil {
		return nil, err
	}
	// A host that was killed a moment ago may still be going down. A file system
	// without locks, as some clusters have, is no reason to refuse a run.
	for deadline := time.Now().Add(time.Second); isBusy(lock(f, true)); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			f.Close()
			return nil, ErrBusy
		}
	}
	return &file{File: f}, nil
}

// Held reports whether a host holds the journal at path, and whether the file system can tell.
func Held(path string) (held, known bool) {
	f, err := os.Open(path)
	if err != nil {
		return false, false
	}
	defer f.Close()
	err = lock(f, false)
	return isBusy(err), err == nil || isBusy(err)
}

// append hands p to the operating system, and sees that it soon reaches the disk.
func (f *file) append(p []byte) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.err != nil {
		return f.err
	}
	_, f.err = f.Write(p)
	if f.pending == nil {
		f.pending = time.AfterFunc(syncDelay, func() { _ = f.sync() }) // the next append reports the error
	}
	return f.err
}

// sync brings all that was appended to the disk, without holding up appends.
func (f *file) sync() error {
	f.mu.Lock()
	pending := f.pending
	f.pending = nil
	f.mu.Unlock()

	var err error
	if pending != nil {
		pending.Stop()
		err = f.Sync()
		f.named.Do(f.syncDir)
	}

	f.mu.Lock()
	defer f.mu.Unlock()
	if f.err == nil {
		f.err = err
	}
	return f.err
}

// syncDir makes the names of the run's files last, where a system can do that.
func (f *file) syncDir() {
	if dir, err := os.Open(filepath.Dir(f.Name())); err == nil {
		_ = dir.Sync()
		dir.Close()
	}
}
