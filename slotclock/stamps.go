package slotclock

import "time"

// Stamps converts the kernel's receive timestamps, which are in wall time, to
// local time. The two clocks run at the same rate, so the offset between them
// changes only when the wall clock is stepped.
type Stamps struct {
	offset, former time.Duration // now, and before the latest step
	error          time.Duration
	stepped        Time // when that step was seen
	known          bool
}

// Local converts a stamp, given a sample of the wall clock taken after it. A
// frame may have been stamped before a step and read after it, so for a
// second Local takes whichever offset gives the latest time that is not in the
// future.
func (s *Stamps) Local(stamp Time, wall Sample) Time {
	switch {
	case !s.known:
		*s = Stamps{offset: wall.Offset, former: wall.Offset, error: wall.Error, known: true}
	case (wall.Offset - s.offset).Abs() > wall.Error+s.error+time.Microsecond:
		s.former, s.offset, s.error, s.stepped = s.offset, wall.Offset, wall.Error, wall.Local
	case wall.Error < s.error:
		s.former += wall.Offset - s.offset
		s.offset, s.error = wall.Offset, wall.Error
	}
	if wall.Local.Sub(s.stepped) > time.Second {
		s.former = s.offset
	}
	now := wall.Local.Add(wall.Error)
	early, late := stamp.Add(-max(s.offset, s.former)), stamp.Add(-min(s.offset, s.former))
	if late > now.Add(s.error) {
		return min(early, now)
	}
	return min(late, now)
}
