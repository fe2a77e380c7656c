package lab

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"strconv"
	"time"

	"golang.org/x/sys/unix"

	"slotlab/netlab/internal/host"
	"slotlab/netlab/internal/process"
	"slotlab/netlab/record"
	"slotlab/slotclock"
)

// Real-time priorities. They are low, so that the kernel's own threads come
// first; among them, whoever speaks for many comes before whoever speaks for one.
const (
	nodePriority = iota + 1
	jammerPriority
	coordinatorPriority
)

// A core that has gone idle wakes slowly. Keeping it busy pays only with short
// slots, and is not worth the power of a machine with many cores.
const (
	awakeSlot  = time.Millisecond
	awakeCores = 8
)

// describe decides what will be in force.
func describe(config Config, slot time.Duration) record.Host {
	h := host.Describe()
	h.Net, h.Processes, h.Tuning = string(config.Net), config.Hosts, string(config.Tuning)
	h.Clock, h.CutoffSeconds = "monotonic", cutoff(slot).Seconds()
	if config.Tuning == Tuned {
		h.RealTime = slotclock.CanExpedite(coordinatorPriority)
		// Spinners would use up a CPU quota, and the kernel would then stop the lab.
		h.CoresAwake = slot <= awakeSlot && h.CPUs <= awakeCores && !host.HasCPUQuota()
	}
	return h
}

// quieten prepares a child that has one goroutine. Go's monitor thread would
// otherwise wake a hundred times a second, which at a thousand processes is
// all the CPU there is. It inherits the slack, and so sleeps through the run.
func quieten(spec *process.Spec) {
	spec.Env = append(spec.Env, "GOMAXPROCS=1", "GODEBUG=asyncpreemptoff=1")
	spec.Slack = time.Hour
}

// tune readies the calling goroutine's thread for the slot path.
func tune(priority int) error {
	runtime.LockOSThread()
	if err := unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0); err != nil {
		return fmt.Errorf("remove the timer slack: %w", err)
	}
	if priority == 0 {
		return nil
	}
	return slotclock.Expedite(priority)
}

func (c *crew) startSpinners() error {
	var allowed unix.CPUSet
	if err := unix.SchedGetaffinity(0, &allowed); err != nil {
		return err
	}
	for cpu, left := 0, allowed.Count(); left > 0; cpu++ {
		if !allowed.IsSet(cpu) {
			continue
		}
		left--
		spec := process.Spec{Path: c.config.Binary, Args: []string{c.config.Binary, roleSpinner, strconv.Itoa(cpu)}, Env: os.Environ(), Files: c.stationFiles()}
		quieten(&spec)
		child, err := c.group.Start(spec)
		if err != nil {
			return err
		}
		c.mutex.Lock()
		c.spinners = append(c.spinners, child)
		c.mutex.Unlock()
	}
	return nil
}

// freeSpinners lets them have any core, since they need one in order to die.
func (c *crew) freeSpinners() {
	var all unix.CPUSet
	all.Fill()
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for _, child := range c.spinners {
		child.IfRunning(func(pid int) {
			// Neither may be permitted, and then the end only takes longer.
			_ = unix.SchedSetaffinity(pid, &all)
			_ = unix.SchedSetAttr(pid, &unix.SchedAttr{Policy: unix.SCHED_NORMAL}, 0)
		})
	}
}

// spin keeps a core from going idle, at the priority that yields to everything.
func spin(cpu string) error {
	runtime.LockOSThread()
	number, err := strconv.Atoi(cpu)
	var only unix.CPUSet
	only.Set(number)
	attr, attrErr := unix.SchedGetAttr(0, 0)
	if err = errors.Join(err, attrErr); err != nil {
		return err
	}
	attr.Policy = unix.SCHED_IDLE
	if err := errors.Join(unix.SchedSetaffinity(0, &only), unix.SchedSetAttr(0, attr, 0)); err != nil {
		return err
	}
	for {
		slotclock.Now() // until the lab kills it
	}
}
