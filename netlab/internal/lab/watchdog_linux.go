package lab

import "time"

// A watchdog counts its own ticks and not time, so that it does not bark after
// the whole machine has been suspended.
type watchdog struct {
	*time.Ticker
	ticks, limit int
}

const watchdogTick = 100 * time.Millisecond

func newWatchdog(limit time.Duration) *watchdog {
	return &watchdog{Ticker: time.NewTicker(watchdogTick), limit: int(limit / watchdogTick)}
}

func (w *watchdog) feed() { w.ticks = 0 }

// starved is called once for each tick.
func (w *watchdog) starved() bool {
	w.ticks++
	return w.ticks > w.limit
}
