package netlab

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"slotlab/netlab/internal/control"
	"slotlab/netlab/internal/host"
	"slotlab/netlab/internal/lab"
	"slotlab/netlab/internal/ledger"
	"slotlab/netlab/internal/plan"
	"slotlab/netlab/internal/recorder"
	"slotlab/netlab/internal/spec"
	"slotlab/netlab/record"
	"slotlab/netlab/scenario"
)

var (
	serving atomic.Bool  // a fact about the whole program
	unnamed atomic.Int64 // keeps the names of a program's labs apart
)

// Serve lets this program be the processes of its own labs. Call it first in
// main: if a lab started this process, Serve plays its role and exits.
func Serve() {
	serving.Store(true)
	role := lab.Role(os.Args[1:])
	if role == nil {
		return
	}
	if err := role(); err != nil {
		fmt.Fprintf(os.Stderr, "slotlab %s: %v\n", os.Args[1], err)
		os.Exit(1)
	}
	os.Exit(0)
}

// Run plays a scenario as a lab of real processes, and audits it. If ctx ends
// first, the summary covers the slots so far and says so. A fault in the
// scenario or the options is a [scenario.Error], and nothing has been created.
// After any other error the summary, unless its Format is 0, is as far as the
// run got.
func Run(ctx context.Context, s scenario.Scenario, o RunOptions) (record.Summary, error) {
	log := lab.NewLog("slotlab", o.Verbose)
	config, err := o.config()
	if err != nil {
		return record.Summary{}, err
	}
	sizing, err := lab.Size(ctx, s, o.Hold, o.Spare, log)
	if err == nil {
		err = control.Vacant(config.Name)
	}
	if err == nil {
		config.Dir, err = createRecord(o.Out, sizing.Plan)
	}
	if err != nil {
		return record.Summary{}, err
	}
	shown := config.Dir
	if config.Dir, err = filepath.Abs(config.Dir); err != nil {
		return record.Summary{}, err
	}
	if config.Hosts = sizing.Hosts; o.Planned != nil {
		o.Planned(Layout{
			Name: config.Name, Out: shown, Processes: sizing.Hosts, Forecast: sizing.Forecast,
			Slot: sizing.Plan.Scenario.Slot, MaxSlots: sizing.Plan.Scenario.MaxSlots,
		})
	}

	summary, err := lab.Launch(ctx, config, log, o.Progress)
	if summary == nil { // the lab never started, or its switch was killed
		r, openErr := record.Open(shown)
		if openErr != nil {
			return record.Summary{}, err
		} else if r.Summary.Slots == 0 {
			return record.Summary{}, errors.Join(err, recorder.Discard(shown))
		}
		summary = &r.Summary
		summary.Ended, summary.Error = record.Failed, err.Error()
	}
	summary.Record = shown
	// The record keeps its traces under names of its own.
	copy(summary.Arrivals, sizing.Plan.Scenario.Arrivals)
	copy(summary.Jam, sizing.Plan.Scenario.Jam)
	return *summary, err
}

func createRecord(dir string, p *plan.Plan) (_ string, err error) {
	if dir == "" {
		if dir, err = recorder.NewDir(); err != nil {
			return "", err
		}
	}
	return dir, recorder.Create(dir, p, ledger.Describe(p, record.Real))
}

func (o RunOptions) config() (c lab.Config, err error) {
	c = lab.Config{
		Name: o.Name, Net: lab.Net(o.Net), Tuning: cmp.Or(lab.Tuning(o.Tuning), lab.Tuned),
		Hold: o.Hold, Buffer: o.SocketBuffer, Verbose: o.Verbose, Began: time.Now(),
	}
	if c.Name == "" {
		c.Name = fmt.Sprintf("lab-%d-%d", os.Getpid(), unnamed.Add(1))
	}
	nets := []string{string(lab.Namespaces), string(lab.Loopback)}
	tunings := []string{string(lab.Tuned), string(lab.Untuned), string(lab.Baseline)}
	switch {
	case o.Net != "" && !slices.Contains(nets, o.Net):
		err = spec.Unknown("net", o.Net, nets)
	case !slices.Contains(tunings, string(c.Tuning)):
		err = spec.Unknown("tuning", o.Tuning, tunings)
	case o.Spare < 0 || o.Spare > host.MaxProcesses:
		err = fmt.Errorf("spare %d: want a whole number from 0 to %d", o.Spare, host.MaxProcesses)
	case o.SocketBuffer < 0 || o.SocketBuffer > 1<<30:
		err = fmt.Errorf("socket buffer %d: want a number of bytes up to %d", o.SocketBuffer, 1<<30)
	case o.Binary != "":
		c.Binary, err = exec.LookPath(o.Binary)
	case serving.Load():
		c.Binary, err = os.Executable()
	default:
		if c.Binary, err = exec.LookPath("slotlab"); err != nil {
			err = errors.New("a lab needs the slotlab program: put it on the path, or call netlab.Serve first in main")
		}
	}
	if err != nil {
		return c, &scenario.Error{Err: err}
	}
	if o.Out != "" {
		err = recorder.Vacant(o.Out)
	}
	return c, err
}
