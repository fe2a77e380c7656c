package audit

import (
	"fmt"
	"strings"
	"time"

	"slotlab/netlab/record"
	"slotlab/slotclock"
)

// Faithful is the share of wrong active slots up to which a run is called
// faithful.
const Faithful = 0.01

// WrongShare returns a real run's wrong slots as a share of its active slots.
func WrongShare(s record.Summary) float64 {
	return float64(s.WrongSlots) / float64(max(1, s.ActiveSlots))
}

// Fidelity says in one line how far a real run can be trusted, and what to do
// if not far.
func Fidelity(s record.Summary) string {
	slot := s.Slot()
	share := WrongShare(s)
	line := fmt.Sprintf("%d of %d active slots (%.2f%%) differ from the model", s.WrongSlots, s.ActiveSlots, 100*share)
	switch {
	case share > Faithful:
		line = fmt.Sprintf("poor: %s; try --slot %v", line, longer(slot, share))
	case len(s.Audit.NotReplayed) > 0:
		line = "partly checked: " + line
	case s.WrongSlots == 0:
		line = fmt.Sprintf("exact: all %d active slots match the model", s.ActiveSlots)
	default:
		line = "faithful: " + line
	}
	notes := []string{line}
	note := func(count int64, format string) {
		if count > 0 {
			notes = append(notes, fmt.Sprintf(format, count))
		}
	}
	note(s.WaitedArrivals, "%d arrivals waited for a free process (raise --spare)")
	note(s.Dropped.Overflow+s.StationOverflow, "%d frames overflowed a socket (see slotlab doctor)")
	note(s.HistoryMismatches, "%d nodes heard a different history of successes")
	note(s.ClockSteps, "clock steps taken out: %d")
	schedule := slotclock.Schedule{Slot: slot, Cutoff: time.Duration(s.Host.CutoffSeconds * 1e9)}
	if worst := time.Duration(s.ClockErrorSeconds * 1e9); worst > schedule.Tolerance() {
		notes = append(notes, fmt.Sprintf("a clock error of %v is too large for the slot", worst))
	}
	if len(s.Audit.NotReplayed) > 0 {
		notes = append(notes, "cannot replay "+strings.Join(s.Audit.NotReplayed, " or "))
	}
	return strings.Join(notes, "; ")
}

// longer suggests a round slot length: at least double, and more the worse the
// run was.
func longer(slot time.Duration, share float64) time.Duration {
	want := 2 * slot
	if share > 10*Faithful {
		want = 5 * slot
	}
	return RoundUp(want)
}

// RoundUp returns the first of 100 µs, 200 µs, 500 µs, 1 ms, … that is at least d.
func RoundUp(d time.Duration) time.Duration {
	for decade := 100 * time.Microsecond; ; decade *= 10 {
		for _, step := range []time.Duration{1, 2, 5} {
			if step*decade >= d {
				return step * decade
			}
		}
	}
}
