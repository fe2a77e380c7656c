package station

import (
	"cmp"
	"slices"

	"slotlab/node/wire"
)

// maxWaiting bounds the successes held back behind a gap. Any beyond it are
// fetched again by repair.
const maxWaiting = 4096

// history puts the successes since a task began in order, whatever the network
// has lost, repeated or reordered.
type history struct {
	known   int64          // every success up to this slot has been handed on
	latest  int64          // the latest slot known to hold a success
	digest  uint64         // of those handed on
	waiting []wire.Success // latest first
	sorted  bool
}

func (h *history) begin(first int64) {
	*h = history{known: first - 1, waiting: h.waiting[:0]}
}

// expect notes that slot held a success.
func (h *history) expect(slot int64) { h.latest = max(h.latest, slot) }

func (h *history) add(s wire.Success) {
	h.expect(s.Slot)
	if s.Slot <= h.known {
		return
	}
	if len(h.waiting) == maxWaiting {
		h.sort()
		h.waiting = slices.Delete(h.waiting, 0, maxWaiting/2)
	}
	h.waiting, h.sorted = append(h.waiting, s), false
}

func (h *history) sort() {
	if !h.sorted {
		slices.SortFunc(h.waiting, func(a, b wire.Success) int { return cmp.Compare(b.Slot, a.Slot) })
		h.sorted = true
	}
}

// next hands on the next success, unless one before it is missing.
func (h *history) next() (wire.Success, bool) {
	h.sort()
	for len(h.waiting) > 0 {
		s := h.waiting[len(h.waiting)-1]
		if s.Previous > h.known {
			break
		}
		h.waiting = h.waiting[:len(h.waiting)-1]
		if s.Slot > h.known {
			h.known = s.Slot
			h.digest += s.Digest()
			return s, true
		}
	}
	return wire.Success{}, false
}

// behind reports whether some success has not been handed on.
func (h *history) behind() bool { return h.latest > h.known }
