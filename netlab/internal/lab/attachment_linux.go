package lab

import (
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"strconv"

	"slotlab/node/station"
	"slotlab/node/wire"
)

// An attachment is how a process finds its lab. It travels in the environment,
// which only the process's owner can read, and is the same for a user's program.
type attachment struct {
	link     wire.Config
	address  string
	role     string
	run      uint64
	priority int // 0 for none
	tuning   Tuning
	verbose  bool
}

func (a attachment) environment() []string {
	return append(os.Environ(),
		"SLOTLAB_KEY="+hex.EncodeToString(a.link.Key),
		"SLOTLAB_GROUP="+a.link.Groups.String(),
		"SLOTLAB_IFACE="+a.link.Interface,
		"SLOTLAB_ADDRESS="+a.address,
		"SLOTLAB_ROLE="+a.role,
		fmt.Sprint("SLOTLAB_STATION=", a.link.Station),
		fmt.Sprint("SLOTLAB_RUN=", a.run),
		fmt.Sprintf("SLOTLAB_INTERNAL=%d %d %s %t", a.link.Buffer, a.priority, a.tuning, a.verbose),
	)
}

func readAttachment() (a attachment, err error) {
	var errs [5]error
	var id uint64
	a.link.Interface, a.role = os.Getenv("SLOTLAB_IFACE"), os.Getenv("SLOTLAB_ROLE")
	a.link.Key, errs[0] = hex.DecodeString(os.Getenv("SLOTLAB_KEY"))
	a.link.Groups, errs[1] = wire.ParseGroups(os.Getenv("SLOTLAB_GROUP"))
	id, errs[2] = strconv.ParseUint(os.Getenv("SLOTLAB_STATION"), 10, 32)
	a.run, errs[3] = strconv.ParseUint(os.Getenv("SLOTLAB_RUN"), 10, 64)
	_, errs[4] = fmt.Sscan(os.Getenv("SLOTLAB_INTERNAL"), &a.link.Buffer, &a.priority, &a.tuning, &a.verbose)
	if a.link.Station = uint32(id); errors.Join(errs[:]...) != nil {
		return a, errors.New("only a lab starts this role; see slotlab --help")
	}
	return a, nil
}

// open attaches the calling goroutine, for the rest of the process's life.
func (a attachment) open() (wire.Link, error) {
	if a.tuning == Baseline {
		return openBaseline(a.link)
	}
	if err := tune(a.priority); err != nil {
		return nil, err
	}
	return wire.Open(a.link)
}

func (a attachment) join(role wire.Role) (*station.Station, error) {
	link, err := a.open()
	if err != nil {
		return nil, err
	}
	return station.Join(link, station.Config{ID: a.link.Station, Role: role, Run: a.run, Log: NewLog("station", a.verbose)})
}
