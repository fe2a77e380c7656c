package main

import (
	"fmt"
	"os"

	"slotlab/netlab"
	"slotlab/netlab/scenario"

	"github.com/spf13/cobra"
)

func newInject() *cobra.Command {
	var lab netlab.Lab
	return live(&cobra.Command{
		Use:   "inject N",
		Short: "Add nodes to a lab",
		Long: `Add N nodes to a running lab, all in one slot, and return once that slot has
passed. They run on the lab's spare processes (see run --spare), and go into its
record.`,
		Example: "  slotlab inject 20",
		Args:    takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			var nodes int64
			if err := (wholeValue{&nodes, 1, scenario.MaxNodes}).Set(args[0]); err != nil {
				return scenario.Errorf("inject %s: %w", args[0], err)
			}
			slot, status, err := lab.Inject(cmd.Context(), nodes)
			if err != nil {
				return err
			}
			fmt.Fprintf(os.Stderr, "slotlab: injected %d in slot %d\n", nodes, slot)
			if status.Waiting > 0 {
				fmt.Fprintf(os.Stderr, "slotlab: %d nodes wait for one of the lab's %d processes; run it with a larger --spare\n",
					status.Waiting, status.Host.Processes)
			}
			return nil
		},
	}, &lab)
}
