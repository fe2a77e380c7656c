package main

import (
	"fmt"
	"os"
	"time"

	"slotlab/netlab"

	"github.com/spf13/cobra"
)

func newJam() *cobra.Command {
	var lab netlab.Lab
	var options netlab.JamOptions
	cmd := &cobra.Command{
		Use:   "jam SPEC",
		Short: "Start a jammer process on a lab's network",
		Long: `Start a jammer process on a running lab's network, and wait while it jams.
Several can run at once. Killing this command, or the jammer process, ends the
attack at once. The attack goes into the lab's record.`,
		Example: `  slotlab jam random:p=0.5 --for 3s
  pid=$(slotlab jam constant --detach)   # returns once it is jamming
  kill "$pid"`,
		Args: takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			options.Started = func(slot int64, pid int) {
				if options.Detach {
					fmt.Fprintln(cmd.OutOrStdout(), pid)
				} else {
					fmt.Fprintf(os.Stderr, "slotlab: jamming from slot %d\n", slot)
				}
			}
			return endedBySignal(cmd.Context(), lab.Jam(cmd.Context(), args[0], options))
		},
	}
	cmd.Flags().Var(durationValue{&options.For, time.Microsecond, 1000 * time.Hour}, "for", "how long to jam")
	cmd.Flags().BoolVar(&options.Detach, "detach", false, "print the jammer's pid and return, once it is jamming")
	withSpecs(cmd, func(r netlab.Reference) string { return "Attacks:\n" + r.Attacks })
	return live(cmd, &lab)
}
