package main

import (
	"fmt"
	"os"
	"time"

	"slotlab/netlab/record"

	"golang.org/x/term"
)

// A meter shows progress on standard error: as one line that it redraws on a
// terminal, and otherwise as a line now and then.
type meter struct {
	width int // 0 unless it is a terminal
	due   time.Time
	drawn bool
}

const (
	redrawEvery = 90 * time.Millisecond
	logEvery    = 10 * time.Second
)

func newMeter() *meter {
	m := &meter{due: time.Now().Add(logEvery)}
	if fd := int(os.Stderr.Fd()); term.IsTerminal(fd) && os.Getenv("TERM") != "dumb" {
		m.width, m.due = 80, time.Now().Add(redrawEvery)
		if width, _, err := term.GetSize(fd); err == nil && width > 0 {
			m.width = width
		}
	}
	return m
}

// show draws text and, on a terminal, as much of the end of strip as fits.
func (m *meter) show(text, strip string) {
	now := time.Now()
	if now.Before(m.due) {
		return
	}
	if m.width == 0 {
		m.due = now.Add(logEvery)
		fmt.Fprintln(os.Stderr, text)
		return
	}
	text = text[:min(len(text), m.width-1)]
	if room := m.width - len(text) - 3; room > 0 && strip != "" {
		text += "  " + strip[max(0, len(strip)-room):]
	}
	m.due, m.drawn = now.Add(redrawEvery), true
	fmt.Fprint(os.Stderr, "\r", text, "\x1b[K")
}

func (m *meter) run(p record.Progress) {
	m.show(fmt.Sprintf("slot %d  delivered %d/%d  backlog %d", p.Slots, p.Delivered, p.Planned, p.Backlog), p.Recent)
}

func (m *meter) clear() {
	if m.drawn {
		fmt.Fprint(os.Stderr, "\r\x1b[K")
	}
}
