package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"slotlab/netlab"
	"slotlab/netlab/record"

	"github.com/rogpeppe/go-internal/testscript"
)

// binVariable names the folder that holds the binary under test. The tests use
// it as a user would, built as it is released.
const binVariable = "SLOTLAB_TEST_BIN"

// limit bounds every wait. No test asserts that anything is quick.
const limit = 3 * time.Minute

func TestMain(m *testing.M) {
	status, err := runTests(m)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		status = 1
	}
	os.Exit(status)
}

func runTests(m *testing.M) (int, error) {
	if os.Getenv(binVariable) != "" {
		if err := enterIsolation(); err != nil {
			return 0, err
		}
		return m.Run(), nil
	}
	dir, err := os.MkdirTemp("", "slotlab-test-")
	if err != nil {
		return 0, err
	}
	defer os.RemoveAll(dir)
	build := exec.CommandContext(context.Background(), "go", "build", "-o", dir, ".")
	build.Env, build.Stderr = append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	err = errors.Join(build.Run(), os.Chmod(dir, 0o755),
		os.Setenv(binVariable, dir), os.Setenv("PATH", dir+string(os.PathListSeparator)+os.Getenv("PATH")))
	if err != nil {
		return 0, err
	}
	return isolate(m), nil
}

// missing skips a test that lacks something, except in CI, which has it all.
func missing(t *testing.T, what string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatal("CI must provide " + what)
	}
	t.Skip("needs " + what)
}

func needProgram(t *testing.T, name string) {
	t.Helper()
	if _, err := exec.LookPath(name); err != nil {
		missing(t, name)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// inRepository returns the absolute path of one of the project's files.
func inRepository(t *testing.T, path string) string {
	t.Helper()
	abs, err := filepath.Abs(filepath.Join("..", "..", path))
	must(t, err)
	_, err = os.Stat(abs) // which also tells go test's cache of it
	must(t, err)
	return abs
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata/script", RequireExplicitExec: true, Cmds: map[string]func(*testscript.TestScript, bool, []string){
		// "status N ARG..." runs slotlab and wants that exit status.
		"status": func(ts *testscript.TestScript, _ bool, args []string) {
			if got := fmt.Sprint(statusOf(ts.Exec("slotlab", args[1:]...))); got != args[0] {
				ts.Fatalf("exit status %s, want %s", got, args[0])
			}
		},
	}})
}

func statusOf(err error) int {
	var exit *exec.ExitError
	if errors.As(err, &exit) {
		return exit.ExitCode()
	} else if err != nil {
		return -2
	}
	return 0
}

// A user has a folder and labs of their own.
type user struct {
	*testing.T
	dir string
}

func newUser(t *testing.T) user {
	t.Helper()
	return user{t, t.TempDir()}
}

// A job is a program that a user has started.
type job struct {
	user
	cmd            *exec.Cmd
	stdout, stderr buffer
}

type buffer struct {
	mutex sync.Mutex
	data  bytes.Buffer
}

func (b *buffer) Write(p []byte) (int, error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.data.Write(p)
}

func (b *buffer) String() string {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.data.String()
}

func (u user) prepare(program string, args ...string) *job {
	return u.prepareWithin(limit, program, args...)
}

func (u user) prepareWithin(d time.Duration, program string, args ...string) *job {
	ctx, cancel := context.WithTimeout(context.Background(), d)
	j := &job{user: u, cmd: exec.CommandContext(ctx, program, args...)}
	j.cmd.Dir, j.cmd.Stdout, j.cmd.Stderr, j.cmd.WaitDelay = u.dir, &j.stdout, &j.stderr, limit
	j.cmd.Env = append(os.Environ(), "XDG_RUNTIME_DIR="+u.dir, "TMPDIR="+u.dir)
	u.Cleanup(func() {
		if cancel(); j.cmd.Process != nil && j.cmd.ProcessState == nil {
			_ = j.cmd.Wait() // the test has failed or has no more use for it
		}
	})
	return j
}

func (j *job) start() *job {
	j.Helper()
	must(j.T, j.cmd.Start())
	return j
}

// start runs slotlab in the background. The words of line are split at spaces.
func (u user) start(line string, more ...string) *job {
	u.Helper()
	return u.prepare("slotlab", append(strings.Fields(line), more...)...).start()
}

// wait wants an exit status, and returns standard output.
func (j *job) wait(status int) string {
	j.Helper()
	if got := statusOf(j.cmd.Wait()); got != status {
		j.Fatalf("%v: exit status %d, want %d\n%s%s", j.cmd.Args, got, status, j.stdout.String(), j.stderr.String())
	}
	return j.stdout.String()
}

func (u user) run(line string, more ...string) string {
	u.Helper()
	return u.start(line, more...).wait(0)
}

func decode[T record.Summary | record.Status | netlab.Delivery | watched](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in %q", err, text)
	}
	return value
}

type watched struct {
	record.Progress
}

func (u user) summary(line string, more ...string) record.Summary {
	u.Helper()
	return decode[record.Summary](u.T, u.run(line, append(more, "--json")...))
}

// nodes returns the rows of a record in the user's folder.
func (u user) nodes(dir string) (nodes []record.Node) {
	u.Helper()
	r, err := record.Open(filepath.Join(u.dir, dir))
	must(u.T, err)
	for n, err := range r.Nodes() {
		must(u.T, err)
		nodes = append(nodes, n)
	}
	return nodes
}

func (u user) eventually(what string, holds func() bool) {
	u.Helper()
	for deadline := time.Now().Add(limit); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			u.Fatal("gave up waiting for " + what)
		}
	}
}

func (u user) wantText(text string, parts ...string) {
	u.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			u.Errorf("no %q in:\n%s", part, text)
		}
	}
}
