package station

import (
	"fmt"
	"math/rand/v2"
	"time"

	"slotlab/node/wire"
	"slotlab/slotclock"

	"go.uber.org/zap"
)

const (
	// A station makes firstExchanges in quick succession before it joins, and
	// then one in every syncPeriod.
	firstExchanges = 8
	firstPeriod    = 20 * time.Millisecond
	syncPeriod     = 250 * time.Millisecond
)

// clockSync is the state of a station's comparisons of clocks.
type clockSync struct {
	byExchange bool
	exchanges  int
	nonce      uint64         // of the ping in flight, or 0
	sent       slotclock.Time // when it was sent
	due        slotclock.Time
	warned     bool
}

// synchronise learns the run and its time, unless the lab has given them.
func (s *Station) synchronise() error {
	for s.sync.byExchange && s.sync.exchanges < firstExchanges {
		if err := s.Wait(slotclock.Forever, 0); err != nil {
			return err
		}
	}
	return nil
}

// keepTime samples the clocks if that is due, and returns when it next is.
func (s *Station) keepTime(now slotclock.Time) (slotclock.Time, error) {
	if !s.sync.byExchange {
		return slotclock.Forever, nil
	}
	if now < s.sync.due {
		return s.sync.due, nil
	}
	s.sync.due = now.Add(syncPeriod)
	if s.sync.exchanges < firstExchanges {
		s.sync.due = now.Add(firstPeriod)
	}
	if s.config.Source != nil {
		sample, err := s.config.Source.Sample()
		if err != nil {
			return 0, fmt.Errorf("read the clock: %w", err)
		}
		if step := s.clock.Follow(sample); step != 0 {
			s.config.Log.Warn("this host's clock was stepped; slots carry on without the step", zap.Duration("step", step))
		}
	}
	s.sync.nonce = rand.Uint64() | 1
	s.out.Ping.Nonce, s.sync.sent = s.sync.nonce, s.link.Now()
	return s.sync.due, s.send(wire.KindPing)
}

// takePong trusts a pong for its nonce, since the run may not be known yet.
func (s *Station) takePong(f *wire.Frame, at slotclock.Time) {
	if s.sync.nonce == 0 || f.Pong.Nonce != s.sync.nonce || (s.config.Run != 0 && f.Run != s.config.Run) {
		s.replayed++
		return
	}
	s.config.Run, s.protocol, s.heard = f.Run, f.Pong.Protocol, s.link.Now()
	s.sync.nonce = 0
	s.sync.exchanges++
	if jump := s.clock.Compare(slotclock.Exchange(s.sync.sent, f.Pong.Received, f.Pong.Answered, at)); jump != 0 {
		s.config.Log.Warn("this host's time jumped against the coordinator's", zap.Duration("jump", jump))
	}
	s.checkClock()
}

// checkClock says, once, that the clock is not good enough for the slot.
func (s *Station) checkClock() {
	schedule := s.task.Beacon.Schedule
	if s.sync.warned || !schedule.Valid() || s.clock.Error() <= schedule.Tolerance() {
		return
	}
	s.sync.warned = true
	s.config.Log.Warn("the clock error is too large for the slot; use longer slots or a shared clock",
		zap.Duration("error", s.clock.Error()), zap.Duration("limit", schedule.Tolerance()), zap.Duration("slot", schedule.Slot))
}
