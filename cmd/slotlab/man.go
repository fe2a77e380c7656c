//go:build man

package main

import (
	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"

	"slotlab/netlab"
)

// packagingVerbs are for scripts/release. They stay out of an ordinary build
// because every node process pays for the start-up of all that is linked.
func packagingVerbs() []*cobra.Command {
	return []*cobra.Command{{
		Use: "man DIR", Short: "Write the man pages", Hidden: true, Args: takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			root := cmd.Root()
			root.DisableAutoGenTag = true
			// The help is laid out already, and must not be read as Markdown.
			verbatim := func(text string) string { return "```\n" + text + "\n```\n" }
			for _, verb := range root.Commands() {
				if verb.Long != "" {
					verb.Long = verbatim(verb.Long)
				}
			}
			root.Long += "\n\n# SPECS\n" + verbatim(specForm+"\n\n"+allSpecs(netlab.Specs()))
			return doc.GenManTree(root, &doc.GenManHeader{Section: "1", Source: "slotlab " + release, Manual: "slotlab manual"}, args[0])
		},
	}}
}
