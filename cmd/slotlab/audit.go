package main

import (
	"fmt"
	"io"
	"strings"

	"slotlab/netlab"
	"slotlab/netlab/record"

	"github.com/spf13/cobra"
)

func newAudit() *cobra.Command {
	var asJSON bool
	var limit shareValue
	cmd := &cobra.Command{
		Use:   "audit DIR",
		Short: "Check a record against the model, slot by slot",
		Long: `Replay a record's nodes and attacks on the successes that were really announced,
and report each slot whose outcome differs from the model's. The audit fails,
with status 1, if the record's files contradict each other or the scenario.
Wrong slots fail it only past --max-wrong.`,
		Example: "  slotlab audit RECORD --max-wrong 0.01",
		GroupID: groupExperiment,
		Args:    takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			r, err := record.Open(args[0])
			if err != nil {
				return err
			}
			s, err := netlab.Audit(cmd.Context(), r)
			if err != nil {
				return fmt.Errorf("%s fails the audit: %w", args[0], err)
			}
			if asJSON {
				err = printJSON(cmd.OutOrStdout(), s)
			} else {
				err = printAudit(cmd.OutOrStdout(), s)
			}
			if err != nil {
				return err
			}
			return checkFidelity(s, limit)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the summary, with the findings made afresh, as one JSON object")
	registerMaxWrong(cmd, &limit)
	return cmd
}

func printAudit(w io.Writer, s record.Summary) error {
	var b strings.Builder
	fmt.Fprintf(&b, "The record is consistent: %d of %d delivered in %d slots%s.\n", s.Delivered, s.Arrived, s.Slots, describeEnding(s))
	switch missing := s.NotHeld(); {
	case s.Lab != nil:
		fmt.Fprintf(&b, "Fidelity is %s.\n", s.Fidelity)
		if s.WrongSlots > 0 {
			fmt.Fprintf(&b, "Causes: %v.\n", s.Audit.Causes)
		}
		for _, wrong := range s.Audit.First {
			fmt.Fprintf(&b, "  slot %s\n", describeWrong(wrong))
		}
	case len(missing) > 0:
		fmt.Fprintf(&b, "Its rows add up, but the audit cannot replay %s.\n", strings.Join(missing, " or "))
	default:
		b.WriteString("Simulating its scenario again gives every row.\n")
	}
	_, err := io.WriteString(w, b.String())
	return err
}
