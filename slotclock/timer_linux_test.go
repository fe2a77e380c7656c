package slotclock_test

import (
	"os"
	"testing"
	"time"

	"slotlab/slotclock"
)

func newTimer(tb testing.TB) *slotclock.Timer {
	tb.Helper()
	timer, err := slotclock.NewTimer()
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = timer.Close() })
	return timer
}

func TestWaitNeverEndsEarlyAndReturnsForAPastDeadline(t *testing.T) {
	timer := newTimer(t)
	for _, d := range []time.Duration{200 * us, -time.Second, 0, 2 * ms} {
		deadline := slotclock.Now().Add(d)
		for range 2 { // the second time the timer has already fired
			if ready, err := timer.Wait(deadline); ready != 0 || err != nil || slotclock.Now() < deadline {
				t.Errorf("wait of %v: ready %b, error %v, %v after the deadline", d, ready, err, slotclock.Now().Sub(deadline))
			}
		}
	}
}

func TestWaitEndsForInput(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	if ready, err := newTimer(t).Wait(slotclock.Forever, -1, int(r.Fd())); ready != 0b10 || err != nil {
		t.Errorf("ready %b, error %v", ready, err)
	}
}

// BenchmarkWait reports how late a wait of 200 µs ends.
func BenchmarkWait(b *testing.B) {
	timer := newTimer(b)
	b.ReportAllocs()
	var late time.Duration
	for b.Loop() {
		deadline := slotclock.Now().Add(200 * us)
		if _, err := timer.Wait(deadline); err != nil {
			b.Fatal(err)
		}
		late += slotclock.Now().Sub(deadline)
	}
	b.ReportMetric(float64(late)/float64(b.N), "ns-late/op")
}
