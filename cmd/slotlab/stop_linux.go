package main

import (
	"slotlab/netlab"

	"github.com/spf13/cobra"
)

func newStop() *cobra.Command {
	var lab netlab.Lab
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "stop",
		Short:   "End a lab's run",
		Long:    "End a running lab, and return once its record is complete. The command that\nstarted the lab prints the summary.",
		Example: "  slotlab stop --json | jq -r .record",
		Args:    takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			summary, err := lab.Stop(cmd.Context())
			if !asJSON {
				return err
			}
			return conclude(cmd, summary, err, true, shareValue{})
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the summary here too, as one JSON object")
	return live(cmd, &lab)
}
