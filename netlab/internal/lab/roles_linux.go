package lab

import (
	"encoding/gob"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"strconv"

	"slotlab/jammer"
	"slotlab/netlab/internal/coordinator"
	"slotlab/netlab/internal/plan"
	"slotlab/netlab/record"
	"slotlab/node"
	"slotlab/node/station"
	"slotlab/node/wire"
	"slotlab/slotclock"
)

// The first arguments with which a lab starts its own processes.
const (
	roleSwitch      = "lab-switch"
	roleCoordinator = "lab-coordinator"
	roleNode        = "lab-node"
	roleJammer      = "lab-jammer"
)

// Role returns the main function of the lab process that args, without the
// program's name, ask for, or nil.
func Role(args []string) func() error {
	switch {
	case len(args) == 1 && args[0] == roleSwitch:
		return runSwitch
	case len(args) == 2 && args[0] == roleCoordinator:
		return func() error { return runCoordinator(args[1]) }
	case len(args) == 2 && args[0] == roleNode:
		return func() error { return runNode(args[1]) }
	case len(args) == 2 && args[0] == roleJammer:
		return func() error { return runJammer(args[1]) }
	}
	return nil
}

// An attachment is how a process finds its lab. It travels in the environment,
// which only the process's owner can read, and is the same for a user's program.
type attachment struct {
	link     wire.Config
	address  string
	run      uint64
	priority int // 0 for none
	baseline bool
	verbose  bool
}

func (a attachment) environment() []string {
	return append(os.Environ(),
		"SLOTLAB_KEY="+hex.EncodeToString(a.link.Key),
		"SLOTLAB_GROUP="+a.link.Groups.String(),
		"SLOTLAB_IFACE="+a.link.Interface,
		"SLOTLAB_ADDRESS="+a.address,
		fmt.Sprint("SLOTLAB_STATION=", a.link.Station),
		fmt.Sprint("SLOTLAB_RUN=", a.run),
		fmt.Sprintf("SLOTLAB_INTERNAL=%d %d %t %t", a.link.Buffer, a.priority, a.baseline, a.verbose),
	)
}

func readAttachment() (a attachment, err error) {
	var errs [5]error
	var id uint64
	a.link.Interface = os.Getenv("SLOTLAB_IFACE")
	a.link.Key, errs[0] = hex.DecodeString(os.Getenv("SLOTLAB_KEY"))
	a.link.Groups, errs[1] = wire.ParseGroups(os.Getenv("SLOTLAB_GROUP"))
	id, errs[2] = strconv.ParseUint(os.Getenv("SLOTLAB_STATION"), 10, 32)
	a.run, errs[3] = strconv.ParseUint(os.Getenv("SLOTLAB_RUN"), 10, 64)
	_, errs[4] = fmt.Sscan(os.Getenv("SLOTLAB_INTERNAL"), &a.link.Buffer, &a.priority, &a.baseline, &a.verbose)
	if a.link.Station = uint32(id); errors.Join(errs[:]...) != nil {
		return a, errors.New("only a lab starts this role; see slotlab --help")
	}
	return a, nil
}

// open attaches the calling goroutine, for the rest of the process's life.
func (a attachment) open() (wire.Link, error) {
	link, err := wire.Open(a.link)
	if err != nil {
		return nil, err
	}
	if a.baseline {
		return baselineLink{link}, nil
	}
	if a.priority > 0 {
		err = slotclock.Expedite(a.priority)
	}
	return link, err
}

func (a attachment) join(role wire.Role) (*station.Station, error) {
	link, err := a.open()
	if err != nil {
		return nil, err
	}
	return station.Join(link, station.Config{ID: a.link.Station, Role: role, Run: a.run, Log: NewLog("station", a.verbose)})
}

func runNode(spec string) error {
	a, err := readAttachment()
	if err != nil {
		return err
	}
	p, _, err := plan.BuildProtocol(spec)
	if err != nil {
		return err
	}
	s, err := a.join(wire.RoleHost)
	if err != nil {
		return err
	}
	return node.Host(s, p.Rules)
}

func runJammer(spec string) error {
	a, err := readAttachment()
	if err != nil {
		return err
	}
	built, err := plan.BuildAttack(spec, plan.Files{})
	if err != nil {
		return err
	}
	if built.Senses() {
		a.link.Tap = os.NewFile(3, "tap")
	}
	s, err := a.join(wire.RoleJammer)
	if err != nil {
		return err
	}
	return jammer.Run(s, built.Plan)
}

// setup is the first value on the coordinator's standard input. Commands follow,
// and reports go to its standard output.
type setup struct {
	Hosts int
	Hold  bool
}

func runCoordinator(dir string) error {
	a, err := readAttachment()
	if err != nil {
		return err
	}
	input := gob.NewDecoder(os.Stdin)
	var s setup
	if err := input.Decode(&s); err != nil {
		return err
	}
	p, err := openPlan(dir)
	if err != nil {
		return err
	}
	config := coordinatorConfig(p, a.run, a.verbose)
	config.Hosts, config.Hold = s.Hosts, s.Hold
	if a.baseline {
		config.BeaconEvery = 1
	}
	commands := make(chan coordinator.Command, 64)
	go func() {
		defer close(commands)
		for {
			var c coordinator.Command
			if input.Decode(&c) != nil {
				return
			}
			commands <- c
		}
	}()
	link, err := a.open()
	if err != nil {
		return err
	}
	output := gob.NewEncoder(os.Stdout)
	return coordinator.Run(link, config, commands, func(r *coordinator.Report) error { return output.Encode(r) })
}

func openPlan(dir string) (*plan.Plan, error) {
	r, err := record.Open(dir)
	if err != nil {
		return nil, err
	}
	return plan.Compile(r.Scenario, nil)
}

func coordinatorConfig(p *plan.Plan, run uint64, verbose bool) coordinator.Config {
	s := p.Scenario
	config := coordinator.Config{
		Run: run, Seed: s.Seed, Slot: s.Slot, Cutoff: Cutoff(s.Slot), MinSlots: s.MinSlots, MaxSlots: s.MaxSlots,
		Arrivals: p.Arrivals, OneNode: p.Protocol.Command != nil, Log: NewLog("coordinator", verbose),
	}
	for _, a := range p.Attacks {
		config.Attacks = append(config.Attacks, coordinator.Attack{Opaque: a.Plan.Attack == nil})
	}
	return config
}
