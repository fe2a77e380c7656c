package main

import (
	"fmt"

	"slotlab/netlab"

	"github.com/spf13/cobra"
)

func newStatus() *cobra.Command {
	var lab netlab.Lab
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "status",
		Short:   "Show a lab's summary so far",
		Long:    "Show a running lab's summary so far. With --json it also gives the backlog and\nthe pid of each process.",
		Example: "  slotlab status --json | jq .delivered",
		Args:    takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			status, err := lab.Status(cmd.Context())
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), status)
			}
			fmt.Fprintf(cmd.OutOrStdout(), "%-14s %s, with a backlog of %d\n", "lab", status.Name, status.Backlog)
			return printSummary(cmd.OutOrStdout(), status.Summary, false)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	return live(cmd, &lab)
}
