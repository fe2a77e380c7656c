// Plugin is a user's Go program, which a lab starts as a node or as a jammer.
package main

import (
	"log"
	"os"

	"slotlab/jammer/attack"
	"slotlab/netlab"
	"slotlab/node/protocol"
)

func main() {
	play := func() error { return netlab.PlayNode(protocol.Dither{}) }
	if os.Args[1] == "jammer" {
		play = func() error { return netlab.PlayJammer(attack.Plan{Attack: attack.Periodic{Period: 3, Burst: 1}}) }
	}
	if err := play(); err != nil {
		log.Fatal(err)
	}
}
