//go:build !linux

package main

import (
	"slotlab/netlab/scenario"

	"github.com/spf13/cobra"
)

func serve() {}

// labVerbs returns stand-ins that say why these verbs are missing.
func labVerbs() (verbs []*cobra.Command) {
	for _, name := range []string{"run", "doctor", "jam", "inject", "status", "watch", "stop", "exec", "coordinator", "node"} {
		verbs = append(verbs, &cobra.Command{
			Use: name, Hidden: true, DisableFlagParsing: true,
			RunE: func(*cobra.Command, []string) error {
				return scenario.Errorf("%s needs Linux, where the real lab runs; slotlab sim plays the same scenarios here", name)
			},
		})
	}
	return verbs
}
