package run

import (
	"os"
	"path/filepath"
	"sync"
)

// outputLimit bounds each of the two files of the black box's output.
const outputLimit = 2 << 20

// outputLog keeps the latest of what the black box prints. A full output.log
// becomes output.old.log. Output that cannot be written is dropped: the box is
// not to blame, and the journal is the one to report a full disk.
type outputLog struct {
	dir string

	mu     sync.Mutex
	file   *os.File // nil until there is output
	size   int64
	closed bool
}

func (o *outputLog) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	kept := p[max(len(p)-outputLimit, 0):]
	if !o.closed && o.makeRoom(int64(len(kept))) == nil {
		n, _ := o.file.Write(kept)
		o.size += int64(n)
	}
	return len(p), nil
}

func (o *outputLog) makeRoom(n int64) error {
	if o.file == nil {
		if err := o.open(0); err != nil {
			return err
		}
	}
	if o.size+n <= outputLimit {
		return nil
	}
	o.file.Close()
	// Renaming onto an existing file would make ext4 write the data out first.
	old := filepath.Join(o.dir, oldOutputFile)
	os.Remove(old)
	_ = os.Rename(o.file.Name(), old) // if it fails, truncation keeps the bound
	return o.open(os.O_TRUNC)
}

func (o *outputLog) open(flags int) (err error) {
	o.file, err = os.OpenFile(filepath.Join(o.dir, outputFile), os.O_WRONLY|os.O_CREATE|os.O_APPEND|flags, 0o666)
	if err != nil {
		return err
	}
	info, err := o.file.Stat()
	if err == nil {
		o.size = info.Size()
	}
	return err
}

func (o *outputLog) close() error {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.closed = true
	if o.file == nil {
		return nil
	}
	return o.file.Close()
}
