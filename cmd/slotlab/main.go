// Slotlab is a real-network testbed for contention resolution under jamming.
// Run it with --help for its verbs.
//
// Each verb has a file, which turns flags into a call of package netlab and
// prints the result. The package may import any of slotlab that is not internal.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"slotlab/netlab/scenario"
)

// The exit statuses other than 0.
const (
	statusFailed      = 1
	statusUsage       = 2
	statusUnfaithful  = 3
	statusInterrupted = 130
)

// An exitError ends the program with a status, and with a message unless that
// is empty.
type exitError struct {
	status  int
	message string
}

func (e exitError) Error() string { return e.message }

// errTerminated is the cause of the context's end after SIGTERM, which is the
// ordinary way to end the verbs that have no end of their own.
var errTerminated = errors.New("terminated")

func main() {
	serve()
	err := newRoot().ExecuteContext(interruptible())
	status := exitStatus(err)
	if err != nil && err.Error() != "" && !errors.Is(err, context.Canceled) {
		fmt.Fprintln(os.Stderr, "slotlab:", err)
	}
	os.Exit(status)
}

// interruptible returns a context that the first signal ends. Another, a second
// or more later, ends the program.
func interruptible() context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		if <-signals == syscall.SIGTERM {
			cancel(errTerminated)
		}
		cancel(nil)
		// timeout(1) signals both the process and its group, and people press twice.
		for first := time.Now(); time.Since(first) < time.Second; {
			<-signals
		}
		os.Exit(statusInterrupted)
	}()
	return ctx
}

func exitStatus(err error) int {
	var exit exitError
	var input *scenario.Error
	switch {
	case err == nil:
		return 0
	case errors.As(err, &exit):
		return exit.status
	case errors.As(err, &input):
		return statusUsage
	case errors.Is(err, context.Canceled):
		return statusInterrupted
	default:
		return statusFailed
	}
}
