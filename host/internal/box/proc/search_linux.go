package proc

import (
	"bytes"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// executable names this program, even after its file was replaced or removed.
func executable() (string, error) {
	const self = "/proc/self/exe"
	if _, err := os.Stat(self); err != nil {
		return os.Executable()
	}
	return self, nil
}

// identity tells a process from a later one with the same id.
type identity struct {
	pid   int
	birth uint64 // in clock ticks since boot
}

// entry is a live process, as /proc shows it.
type entry struct {
	identity
	parent, group, session int
	marks                  []string // our entries in its environment
}

// newSearch returns a function that lists what is left of some families, as
// arguments for kill(2). A process belongs if it is in a leader's group or session, bears
// the mark, or descends from one that does. So neither setsid nor a cleared
// environment hides it.
func newSearch(leaders []int, mark string) func() []int {
	known := map[identity]bool{} // remembered, since their parents die first
	return func() []int {
		table, ok := processTable()
		if !ok {
			return liveGroups(leaders)
		}
		found := map[int]bool{}
		var pids []int
		for before := -1; before < len(pids); {
			before = len(pids)
			for _, e := range table {
				belongs := known[e.identity] || found[e.parent] || e.bears(mark) ||
					slices.Contains(leaders, e.group) || slices.Contains(leaders, e.session)
				// The guardian of a host that we launched has its own tidying to do.
				if belongs && !found[e.pid] && !e.bears(guardianVariable+"=") {
					found[e.pid], known[e.identity] = true, true
					pids = append(pids, e.pid)
				}
			}
		}
		return pids
	}
}

func (e entry) bears(mark string) bool {
	return slices.ContainsFunc(e.marks, func(m string) bool { return strings.HasPrefix(m, mark) })
}

// hostBirth spares a look into processes that are too old to be ours.
var hostBirth = func() uint64 {
	pid := os.Getpid()
	if os.Getenv(guardianVariable) != "" {
		pid = os.Getppid()
	}
	host, _ := readEntry(strconv.Itoa(pid))
	return host.birth
}()

// latest lets a thousand workers that stop at once share a few readings of /proc.
var latest struct {
	sync.Mutex
	begun time.Time
	table []entry
}

// processTable lists the live processes that are no older than the host.
func processTable() ([]entry, bool) {
	asked := time.Now()
	latest.Lock()
	defer latest.Unlock()
	if latest.begun.After(asked) {
		return latest.table, true
	}
	begun := time.Now()
	self, ok := readEntry("self")
	folders, err := os.ReadDir("/proc")
	if !ok || err != nil || self.pid != os.Getpid() {
		return nil, false
	}
	var table []entry
	for _, folder := range folders {
		name := folder.Name()
		if name[0] < '0' || name[0] > '9' {
			continue
		}
		if e, ok := readEntry(name); ok && e.birth >= hostBirth {
			e.marks = readMarks(name)
			table = append(table, e)
		}
	}
	latest.begun, latest.table = begun, table
	return table, true
}

// readEntry reads /proc/name/stat. It reports false for a process that is gone.
func readEntry(name string) (entry, bool) {
	stat, err := os.ReadFile("/proc/" + name + "/stat")
	if err != nil {
		return entry{}, false
	}
	// The command's name, in parentheses, may hold any character.
	pid, _, _ := bytes.Cut(stat, []byte(" "))
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
	const state, parent, group, session, threads, birth = 0, 1, 2, 3, 17, 19
	if len(fields) <= birth || fields[state] == "Z" && fields[threads] == "1" {
		return entry{}, false
	}
	var e entry
	e.pid, _ = strconv.Atoi(string(pid))
	e.parent, _ = strconv.Atoi(fields[parent])
	e.group, _ = strconv.Atoi(fields[group])
	e.session, _ = strconv.Atoi(fields[session])
	e.birth, _ = strconv.ParseUint(fields[birth], 10, 64)
	return e, e.pid > 0
}

func readMarks(name string) []string {
	environ, _ := os.ReadFile("/proc/" + name + "/environ") // another user's is closed to us
	var marks []string
	for variable := range bytes.SplitSeq(environ, []byte{0}) {
		if bytes.HasPrefix(variable, []byte(markPrefix)) || bytes.HasPrefix(variable, []byte(guardianVariable)) {
			marks = append(marks, string(variable))
		}
	}
	return marks
}
