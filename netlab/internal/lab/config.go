// Package lab runs a scenario on real processes.
//
// The launcher, in the user's process, starts one child in a new network
// namespace: the switch. That one builds the network, starts the coordinator,
// nodes and jammers, keeps the record, and serves the control socket. All of
// them are the slotlab binary, in a role. The switch finishes the record and
// ends when the launcher goes, and the kernel kills the rest when the switch
// goes.
//
// The package may import every other package of netlab but sweep and report.
package lab

import (
	"time"

	"slotlab/netlab/internal/control"
	"slotlab/netlab/record"
)

// Net is where a lab's frames travel.
type Net string

// The nets. Without one, a lab uses namespaces if it may.
const (
	Namespaces Net = "netns"
	Loopback   Net = "loopback"
)

// Tuning is how a lab treats the scheduler.
type Tuning string

// The tunings.
const (
	Tuned    Tuning = "auto"     // whatever helps and is permitted
	Untuned  Tuning = "off"      // ordinary processes
	Baseline Tuning = "baseline" // also Go's timers, and a frame to every node in every slot
)

// Config is what the launcher tells the switch. The scenario is in the record.
type Config struct {
	Binary  string
	Dir     string
	Name    string
	Net     Net
	Tuning  Tuning
	Hosts   int
	Hold    bool
	Buffer  int  // bytes for each socket; 0 chooses
	Inline  bool // see network.NewSwitch; only the launcher can read the limit
	Verbose bool
	Began   time.Time
}

// A message is a line from the switch to the launcher.
type message struct {
	control.Failure
	Forbidden bool             // the failure is that namespaces cannot be made
	Progress  *record.Progress `json:",omitempty"`
	Summary   *record.Summary  `json:",omitempty"` // the last line
}

// cutoff returns how far into a slot frames count. The rest of the slot is for
// the announcement to reach the nodes, which takes a larger share of a short one.
func cutoff(slot time.Duration) time.Duration {
	return slot - max(slot/5, min(slot*35/100, 300*time.Microsecond))
}
