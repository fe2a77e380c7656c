package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"slotlab/netlab/record"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"
)

// isolatedVariable is set once the tests have a network namespace of their own.
const isolatedVariable = "SLOTLAB_TEST_ISOLATED"

// isolate runs the tests again in a new network namespace, so that even a lab on
// loopback sends nothing on the machine's own interfaces.
func isolate(m *testing.M) int {
	runtime.LockOSThread() // for Pdeathsig
	self := func(id int) []syscall.SysProcIDMap {
		return []syscall.SysProcIDMap{{ContainerID: id, HostID: id, Size: 1}}
	}
	for _, attributes := range []*syscall.SysProcAttr{{Cloneflags: unix.CLONE_NEWNET}, {
		Cloneflags: unix.CLONE_NEWNET | unix.CLONE_NEWUSER, UidMappings: self(os.Geteuid()), GidMappings: self(os.Getegid()),
		AmbientCaps: []uintptr{unix.CAP_SYS_ADMIN, unix.CAP_NET_ADMIN, unix.CAP_NET_RAW, unix.CAP_SYS_PTRACE, unix.CAP_SYS_TIME},
	}} {
		cmd := exec.CommandContext(context.Background(), "/proc/self/exe", os.Args[1:]...)
		attributes.Pdeathsig = unix.SIGKILL
		cmd.SysProcAttr, cmd.Env, cmd.Stdout, cmd.Stderr = attributes, append(os.Environ(), isolatedVariable+"=1"), os.Stdout, os.Stderr
		if cmd.Start() == nil {
			return statusOf(cmd.Wait())
		}
	}
	return m.Run()
}

func enterIsolation() error {
	if os.Getenv(isolatedVariable) == "" {
		return nil
	}
	if netlink.LinkSetUp(&netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: 1}}) != nil {
		return os.Unsetenv(isolatedVariable) // AppArmor can allow a namespace, and nothing in it
	}
	return nil
}

// newLabUser is for a test that runs real labs.
func newLabUser(t *testing.T) user {
	t.Helper()
	if os.Getenv(isolatedVariable) == "" {
		missing(t, "network namespaces")
	}
	return newUser(t)
}

func (u user) status() record.Status {
	u.Helper()
	return decode[record.Status](u.T, u.run("status --json"))
}

// waitSlots lets that many slots pass.
func (u user) waitSlots(slots int64) record.Status {
	u.Helper()
	status := u.status()
	until := status.Slots + slots
	u.eventually("slots to pass", func() bool { status = u.status(); return status.Slots >= until })
	return status
}

func pids(s record.Status, role string) (list []int) {
	for _, p := range s.Processes {
		if p.Role == role {
			list = append(list, p.PID)
		}
	}
	return list
}

// survivors returns the live processes that this user's commands have started.
func (u user) survivors() (list []int) {
	paths, err := filepath.Glob("/proc/[0-9]*/environ")
	must(u.T, err)
	for _, path := range paths {
		if environment, _ := os.ReadFile(path); strings.Contains(string(environment), "XDG_RUNTIME_DIR="+u.dir+"\x00") {
			pid, _ := strconv.Atoi(filepath.Base(filepath.Dir(path)))
			list = append(list, pid)
		}
	}
	return list
}

// wantNothingLeft holds for namespaces too, since only processes hold them.
func (u user) wantNothingLeft() {
	u.Helper()
	u.eventually("the lab's processes to end", func() bool { return len(u.survivors()) == 0 })
	sockets, err := filepath.Glob(filepath.Join(u.dir, "slotlab", "*"))
	must(u.T, err)
	links, err := netlink.LinkList()
	if must(u.T, err); len(sockets) > 0 || len(links) != 1 {
		u.Errorf("left behind: sockets %v, and %d links beside lo", sockets, len(links)-1)
	}
}

func namespaceOf(t *testing.T, pid int) string {
	t.Helper()
	name, err := os.Readlink(fmt.Sprintf("/proc/%d/ns/net", pid))
	must(t, err)
	return name
}

// onThread calls f on a thread that nothing else will use.
func onThread(t *testing.T, f func() error) {
	t.Helper()
	result := make(chan error)
	go func() {
		runtime.LockOSThread()
		result <- f()
	}()
	must(t, <-result)
}

// inNamespaceOf calls f in the network namespace of a process.
func inNamespaceOf(t *testing.T, pid int, f func() error) {
	t.Helper()
	handle, err := netns.GetFromPid(pid)
	must(t, err)
	defer handle.Close()
	inNamespace(t, handle, f)
}

func inNamespace(t *testing.T, handle netns.NsHandle, f func() error) {
	t.Helper()
	onThread(t, func() error {
		home, err := netns.Get()
		if err != nil {
			return err
		}
		defer home.Close()
		if err := netns.Set(handle); err != nil {
			return err
		}
		return cmp.Or(f(), netns.Set(home)) // the thread may be the main one, which outlives its goroutine
	})
}

// asOwnRoot starts a script as the root of a new user namespace, and of the
// other namespaces that flags name.
func (u user) asOwnRoot(flags uintptr, script string) *job {
	u.Helper()
	j := u.prepare("sh", "-c", script)
	j.cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  unix.CLONE_NEWUSER | flags,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}, GidMappings: []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}},
	}
	return j.start()
}

// pause returns once a process has stopped.
func (u user) pause(pid int) {
	u.Helper()
	must(u.T, unix.Kill(pid, unix.SIGSTOP))
	u.eventually("the process to stop", func() bool {
		tasks, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/stat", pid))
		return !slices.ContainsFunc(tasks, func(path string) bool {
			stat, _ := os.ReadFile(path)
			return !strings.Contains(string(stat), ") T ")
		})
	})
}
