package proc

import (
	"os"
	"os/exec"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

// family is a child and its descendants: a job, which Windows ends when its
// handle is closed, by us or by our death.
type family struct {
	leader int
	job    windows.Handle
}

var resumeProcess = windows.NewLazySystemDLL("ntdll.dll").NewProc("NtResumeProcess")

func executable() (string, error) { return os.Executable() }

// detach keeps Ctrl-C from cmd.
func detach(cmd *exec.Cmd) {
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = &syscall.SysProcAttr{}
	}
	cmd.SysProcAttr.CreationFlags |= windows.CREATE_NEW_PROCESS_GROUP
}

func startFamily(cmd *exec.Cmd, _ string) (*family, error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return nil, err
	}
	f := &family{job: job}
	detach(cmd)
	cmd.SysProcAttr.CreationFlags |= windows.CREATE_SUSPENDED // it must start nothing outside the job
	if err := cmd.Start(); err != nil {
		f.end()
		return nil, err
	}
	f.leader = cmd.Process.Pid
	if err := f.enrol(); err != nil {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
		f.end()
		return nil, err
	}
	return f, nil
}

// enrol puts the suspended child into the job, and lets it run.
func (f *family) enrol() error {
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
	if _, err := windows.SetInformationJobObject(f.job, windows.JobObjectExtendedLimitInformation,
		uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits))); err != nil {
		return err
	}
	const access = windows.PROCESS_SET_QUOTA | windows.PROCESS_TERMINATE | windows.PROCESS_SUSPEND_RESUME
	child, err := windows.OpenProcess(access, false, uint32(f.leader))
	if err != nil {
		return err
	}
	defer func() { _ = windows.CloseHandle(child) }()
	if err := windows.AssignProcessToJobObject(f.job, child); err != nil {
		return err
	}
	if status, _, _ := resumeProcess.Call(uintptr(child)); status != 0 {
		return windows.NTStatus(status)
	}
	return nil
}

// HoldStarts does nothing, since a child on Windows inherits no open file.
func HoldStarts() (release func()) { return func() {} }

// settled is never true, since the job's handle must be closed in any case.
func (f *family) settled() bool { return false }

func (f *family) end() {
	_ = windows.TerminateJobObject(f.job, 1)
	_ = windows.CloseHandle(f.job)
}

// endFamilies has nothing to do: the jobs ended with the host.
func endFamilies([]int, string, time.Duration) {}
