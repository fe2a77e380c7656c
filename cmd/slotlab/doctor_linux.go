package main

import (
	"fmt"
	"io"
	"slices"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"slotlab/netlab"
	"slotlab/netlab/scenario"
)

func newDoctor() *cobra.Command {
	var asJSON bool
	nodes := int64(64)
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Check this machine, and suggest a slot length",
		Long: `Check namespaces, multicast, the clock, timers, priority and the system's limits
against what a lab needs, and suggest a slot length. It changes nothing. The exit
status is 1 if a lab of that size cannot run.`,
		Example: "  slotlab doctor --nodes 1000",
		GroupID: groupExperiment,
		Args:    takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			d, err := netlab.Doctor(cmd.Context(), nodes)
			if err != nil {
				return err
			}
			if asJSON {
				err = printJSON(cmd.OutOrStdout(), d)
			} else {
				err = printDiagnosis(cmd.OutOrStdout(), d, nodes)
			}
			if err == nil && slices.ContainsFunc(d.Checks, fatal) {
				err = fmt.Errorf("a lab of %d nodes cannot run here; slotlab sim has none of these limits", nodes)
			}
			return err
		},
	}
	cmd.Flags().Var(wholeValue{&nodes, 1, scenario.MaxNodes}, "nodes", "the most nodes present at once")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	return cmd
}

func fatal(c netlab.Check) bool { return c.Hard && !c.Met }

func printDiagnosis(w io.Writer, d netlab.Diagnosis, nodes int64) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\tCHECK\tVALUE\tNEED\tREMEDY")
	for _, c := range d.Checks {
		verdict, remedy := "ok", "none needed"
		if fatal(c) {
			verdict, remedy = "FAIL", c.Remedy
		} else if !c.Met {
			verdict, remedy = "warn", c.Remedy
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n", verdict, c.Name, c.Value, c.Need, remedy)
	}
	if !slices.ContainsFunc(d.Checks, fatal) {
		fmt.Fprintf(table, "\nFor %d nodes, use --slot %v.\n", nodes, duration(d.SlotSeconds))
	}
	return table.Flush()
}
