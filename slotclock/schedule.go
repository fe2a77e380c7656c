// Package slotclock turns a clock into slot boundaries, waits for them
// precisely, and keeps hosts that have different clocks in step.
//
// Linux cannot sleep on most clocks, so every wait is on CLOCK_MONOTONIC, here
// called local time. A [Clock] maps that to lab time, in which the [Schedule]
// is given.
//
// The package imports nothing else of slotlab.
package slotclock

import (
	"math"
	"time"
)

// Time is a clock reading, in nanoseconds.
type Time int64

// Forever is a deadline that never comes.
const Forever Time = math.MaxInt64

// Add returns t + d.
func (t Time) Add(d time.Duration) Time { return t + Time(d) }

// Sub returns t - u.
func (t Time) Sub(u Time) time.Duration { return time.Duration(t - u) }

// A Schedule divides lab time into slots, numbered from 1.
type Schedule struct {
	Epoch  Time          // when slot 1 starts
	Slot   time.Duration // the length of a slot
	Cutoff time.Duration // how far into its slot a frame still counts
}

// Valid reports whether s can be used.
func (s Schedule) Valid() bool { return 0 < s.Cutoff && s.Cutoff <= s.Slot }

// Start returns the boundary at which slot begins, or [Forever] for a slot
// more than a century away.
func (s Schedule) Start(slot int64) Time {
	if slot > int64(Forever/2)/int64(s.Slot) {
		return Forever
	}
	return s.Epoch + Time(slot-1)*Time(s.Slot)
}

// Close returns the last instant at which a frame counts for slot.
func (s Schedule) Close(slot int64) Time {
	return min(s.Start(slot), Forever.Add(-s.Cutoff)).Add(s.Cutoff)
}

// At returns the slot that holds t, or 0 before the epoch.
func (s Schedule) At(t Time) int64 {
	if t < s.Epoch {
		return 0
	}
	return int64(t.Sub(s.Epoch)/s.Slot) + 1
}

// Open returns the first slot that has not closed by t.
func (s Schedule) Open(t Time) int64 {
	return s.At(t.Add(-s.Cutoff)-1) + 1
}

// Slots returns how many slots it takes to cover d.
func (s Schedule) Slots(d time.Duration) int64 {
	return int64((d + s.Slot - 1) / s.Slot)
}

// Tolerance returns the largest clock error that leaves a station half of its
// time, both to send before the cut-off and to hear a success after it.
func (s Schedule) Tolerance() time.Duration {
	return min(s.Cutoff, s.Slot-s.Cutoff) / 2
}
