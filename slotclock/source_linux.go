package slotclock

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// A System is a [Source] that the kernel reads.
type System struct {
	id     int32
	device *os.File // of a PTP hardware clock, which is valid while this is open
}

// OpenSystem opens "monotonic", "realtime", "tai", a PTP hardware clock such as
// "/dev/ptp0", or that of a network interface such as "eth0".
func OpenSystem(name string) (*System, error) {
	switch strings.ToLower(name) {
	case "monotonic":
		return &System{id: unix.CLOCK_MONOTONIC}, nil
	case "realtime":
		return &System{id: unix.CLOCK_REALTIME}, nil
	case "tai":
		return &System{id: unix.CLOCK_TAI}, nil
	}
	s, err := openPTP(name)
	if err != nil {
		return nil, fmt.Errorf("clock %q: %w; want monotonic, realtime, tai, a device such as /dev/ptp0, or an interface that has one", name, err)
	}
	return s, nil
}

func openPTP(name string) (_ *System, err error) {
	if !strings.Contains(name, "/") {
		if name, err = deviceOf(name); err != nil {
			return nil, err
		}
	}
	device, err := os.Open(name) // reading the clock needs no write access
	if err != nil {
		return nil, err
	}
	s := &System{id: unix.FdToClockID(int(device.Fd())), device: device}
	if _, err := s.Sample(); err != nil {
		return nil, errors.Join(fmt.Errorf("not a PTP clock (%w)", err), device.Close())
	}
	return s, nil
}

// deviceOf asks an interface's driver for its clock, as ethtool -T does.
func deviceOf(iface string) (string, error) {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return "", err
	}
	info, err := unix.IoctlGetEthtoolTsInfo(fd, iface)
	if err = errors.Join(err, unix.Close(fd)); err != nil {
		return "", err
	}
	if info.Phc_index < 0 {
		return "", errors.New("the interface has no hardware clock")
	}
	return fmt.Sprint("/dev/ptp", info.Phc_index), nil
}

// Sample reads the clock between two readings of local time. A PTP clock is read
// across a bus, in a time that varies, so the tightest of several is kept.
func (s *System) Sample() (best Sample, err error) {
	if s.id == unix.CLOCK_MONOTONIC {
		return Sample{Local: Now()}, nil
	}
	for i := range 5 {
		var reading unix.Timespec
		before := Now()
		if err := unix.ClockGettime(s.id, &reading); err != nil {
			return Sample{}, err
		}
		if sample := Exchange(before, Time(reading.Nano()), Time(reading.Nano()), Now()); i == 0 || sample.Error < best.Error {
			best = sample
		}
	}
	return best, nil
}

// Close releases the clock's device, if it has one.
func (s *System) Close() error {
	if s.device == nil {
		return nil
	}
	return s.device.Close()
}
