package slotclock

import (
	"fmt"
	"runtime"

	"golang.org/x/sys/unix"
)

// Expedite ties the calling goroutine to its thread for good, and gives the
// thread a real-time priority from 1 to 99, so that it runs as soon as its
// timer fires. Threads and processes made later do not inherit the priority.
func Expedite(priority int) error {
	runtime.LockOSThread()
	attr := unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: uint32(priority), Flags: unix.SCHED_FLAG_RESET_ON_FORK}
	if err := unix.SchedSetAttr(0, &attr, 0); err != nil {
		return fmt.Errorf("take real-time priority %d: %w", priority, err)
	}
	return nil
}

// CanExpedite reports whether [Expedite] is permitted.
func CanExpedite(priority int) bool {
	result := make(chan error)
	go func() { result <- Expedite(priority) }() // its thread ends with it
	return <-result == nil
}
