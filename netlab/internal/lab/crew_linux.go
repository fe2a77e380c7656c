package lab

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	mathrand "math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"sync"
	"time"

	"slotlab/netlab/internal/host"
	"slotlab/netlab/internal/network"
	"slotlab/netlab/internal/plan"
	"slotlab/netlab/internal/process"
	"slotlab/netlab/record"
	"slotlab/node/station"
	"slotlab/node/wire"

	"golang.org/x/sync/errgroup"
)

// A crew is a lab's processes, and the network that they are on.
type crew struct {
	config   Config
	network  *network.Switch // nil on loopback
	group    *process.Group
	template attachment
	host     record.Host
	nothing  *os.File
	exited   func(id uint32, live, cleanly bool)

	mutex    sync.Mutex
	members  map[uint32]*crewMember // by station; the coordinator is 0
	nextID   uint32
	spinners []*process.Child
}

type crewMember struct {
	record.Process
	child *process.Child
	exit  *process.Exit
	ended chan struct{} // closed once exit is set
}

// A roster is what the stations of a scenario run.
type roster struct {
	protocol plan.Protocol
	spec     string
	attacks  []plan.Attack
}

func newCrew(config Config, slot time.Duration, exited func(id uint32, live, cleanly bool)) (c *crew, err error) {
	c = &crew{config: config, exited: exited, members: map[uint32]*crewMember{}}
	c.template = attachment{run: mathrand.Uint64() | 1, tuning: config.Tuning, verbose: config.Verbose}
	c.template.link = wire.Config{Interface: network.Port, Groups: wire.DefaultGroups(), Key: make([]byte, 32)}
	rand.Read(c.template.link.Key)
	if config.Net == Loopback {
		// Labs share this interface, and their groups keep them apart.
		c.template.link.Interface, c.template.address = "lo", "127.0.0.1"
		c.template.link.Groups = wire.Groups{Block: uint8(1 + mathrand.N(250)), Port: uint16(20000 + mathrand.N(12000))}
	} else if c.network, err = network.NewSwitch(config.Inline); err != nil {
		return nil, forbiddenError{err}
	}
	c.host = describe(config, slot)
	c.group = process.NewGroup()
	c.nothing, err = os.Open(os.DevNull)
	return c, err
}

// A launching is one process to start.
type launching struct {
	id       uint32
	role     string
	spec     string
	command  []string // a user's program, or else
	args     []string // this binary's
	files    []*os.File
	priority int
	buffer   int
	live     bool
}

func (c *crew) start(l launching) (*crewMember, error) {
	a := c.template
	a.role, a.link.Station, a.link.Buffer = l.role, l.id, cmp.Or(c.config.Buffer, l.buffer)
	if c.host.RealTime {
		a.priority = l.priority
	}
	spec := process.Spec{Path: c.config.Binary, Args: append([]string{c.config.Binary}, l.args...), Files: l.files}
	var err error
	if l.command != nil {
		if spec.Path, err = exec.LookPath(l.command[0]); err != nil {
			return nil, err
		}
		spec.Args = l.command
	}
	if c.network != nil {
		if spec.Namespace = c.network.Coordinator; l.id != 0 {
			if spec.Namespace, err = c.network.AddPort(l.id); err != nil {
				return nil, err
			}
		}
		a.address = spec.Namespace.Address.String()
		// Destroying a namespace disturbs timing, so that of a process which may
		// end early is held until the lab ends.
		if l.role == "node" && l.command == nil {
			defer spec.Namespace.Close()
		}
	}
	if spec.Env = a.environment(); l.command == nil && c.config.Tuning != Baseline {
		quieten(&spec)
	}

	m := &crewMember{Process: record.Process{Role: l.role, Spec: l.spec}, ended: make(chan struct{})}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	spec.Exited = func(exit process.Exit) {
		c.mutex.Lock()
		m.exit = &exit
		c.mutex.Unlock()
		if close(m.ended); l.id != 0 {
			c.exited(l.id, l.live, exit.Code() == 0)
		}
	}
	if m.child, err = c.group.Start(spec); err != nil {
		return nil, err
	}
	m.PID, c.members[l.id] = m.child.PID, m
	return m, nil
}

func (c *crew) startCoordinator() (commands, reports *os.File, err error) {
	stdin, commands, err := os.Pipe()
	if err != nil {
		return nil, nil, err
	}
	defer stdin.Close()
	reports, stdout, err := os.Pipe()
	if err != nil {
		return nil, nil, err
	}
	defer stdout.Close()
	_, err = c.start(launching{
		role: "coordinator", args: []string{roleCoordinator, c.config.Dir, fmt.Sprint(c.config.Hosts), fmt.Sprint(c.config.Hold)},
		files:    []*os.File{stdin, stdout, os.Stderr},
		priority: coordinatorPriority, buffer: host.CoordinatorBuffer,
	})
	return commands, reports, err
}

// stationFiles keeps a user's program off standard output, which is for --json.
func (c *crew) stationFiles() []*os.File { return []*os.File{c.nothing, os.Stderr, os.Stderr} }

// startStations starts the hosts and the scenario's jammers.
func (c *crew) startStations(ctx context.Context, r roster) error {
	c.mutex.Lock()
	c.nextID = uint32(c.config.Hosts + len(r.attacks) + 1)
	c.mutex.Unlock()
	starts, failed := errgroup.WithContext(ctx)
	starts.SetLimit(3) // the kernel does much of the work under one lock
	for i, a := range r.attacks {
		starts.Go(func() error {
			_, err := c.startJammer(uint32(c.config.Hosts+i+1), a, false)
			return err
		})
	}
	for i := 0; i < c.config.Hosts && failed.Err() == nil; i++ {
		starts.Go(func() error {
			_, err := c.start(launching{
				id: uint32(i + 1), role: "node", command: r.protocol.Command, args: []string{roleNode, r.spec},
				files: c.stationFiles(), priority: nodePriority, buffer: host.StationBuffer,
			})
			return err
		})
	}
	if err := cmp.Or(starts.Wait(), ctx.Err()); err != nil || !c.host.CoresAwake {
		return err
	}
	return c.startSpinners()
}

func (c *crew) newID() uint32 {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.nextID++
	return c.nextID - 1
}

func (c *crew) startJammer(id uint32, a plan.Attack, live bool) (*crewMember, error) {
	l := launching{
		id: id, role: "jammer", spec: a.Spec.String(), command: a.Command, args: []string{roleJammer, a.Spec.String()},
		files: c.stationFiles(), priority: jammerPriority, buffer: host.StationBuffer, live: live,
	}
	if a.Senses() {
		// The switch keeps the uplink from every port, so this jammer is handed a
		// socket from the coordinator's side.
		var side *network.Namespace
		if c.network != nil {
			side = c.network.Coordinator
		}
		var tap *os.File
		if err := side.Do(func() (err error) {
			tap, err = wire.OpenTap(c.template.link.Interface, c.template.link.Groups)
			return err
		}); err != nil {
			return nil, err
		}
		defer tap.Close()
		l.files = append(l.files, tap)
	}
	return c.start(l)
}

// fate says what became of a process that the lab has lost.
func (c *crew) fate(id uint32) string {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	m := c.members[id]
	name := fmt.Sprintf("the %s process with pid %d", m.Role, m.PID)
	if m.Spec != "" {
		name += " (" + m.Spec + ")"
	}
	if m.exit == nil {
		return fmt.Sprintf("%s has not answered for %v", name, station.Patience)
	}
	return fmt.Sprintf("%s %v", name, m.exit)
}

// crashed reports whether a process has failed by itself, rather than been killed.
func (c *crew) crashed(id uint32) bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	exit := c.members[id].exit
	return exit != nil && exit.Code() > 0 && exit.Code() < 128
}

// coordinatorFailure explains why reports have stopped.
func (c *crew) coordinatorFailure(gone bool) error {
	c.mutex.Lock()
	m := c.members[0]
	c.mutex.Unlock()
	if gone {
		select {
		case <-m.ended:
		case <-time.After(time.Second):
		}
	}
	return errors.New(c.fate(0))
}

// processes lists those that are alive, in order of station.
func (c *crew) processes() []record.Process {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	list := []record.Process{{Role: "switch", PID: os.Getpid()}}
	for _, id := range slices.Sorted(maps.Keys(c.members)) {
		if m := c.members[id]; m.exit == nil {
			list = append(list, m.Process)
		}
	}
	for _, child := range c.spinners {
		list = append(list, record.Process{Role: "spinner", PID: child.PID})
	}
	return list
}

func (c *crew) close() {
	c.freeSpinners()
	c.group.Close()
}
