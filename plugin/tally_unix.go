//go:build unix

package plugin

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

const tallySize = unsafe.Sizeof(tally{})

// mapTally shares the tally in the file at path, or returns nil if it cannot.
func mapTally(path string, create bool) *tally {
	// Writing the zeros claims the space: on a full disk, a store to a hole
	// would be a fatal signal.
	if create && os.WriteFile(path, make([]byte, tallySize), 0o600) != nil {
		return nil
	}
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return nil
	}
	defer file.Close()
	memory, err := unix.MmapPtr(int(file.Fd()), 0, nil, tallySize, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err != nil {
		return nil
	}
	return (*tally)(memory)
}

func (t *tally) unmap() { _ = unix.MunmapPtr(unsafe.Pointer(t), tallySize) }
