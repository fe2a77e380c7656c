// Plugin is a user's Go program, which a lab starts as a node or as a jammer.
package main

import (
	"log"
	"os"

	"slotlab/jammer/attack"
	"slotlab/netlab"
	"slotlab/node/protocol"
)

// crash exits when it is asked about a slot, and so after it has joined.
type crash struct{}

func (crash) NewJammer(protocol.Key, int64) attack.Jammer {
	return attack.Func(func(int64) bool { os.Exit(3); return false })
}

func main() {
	var err error
	switch os.Args[1] {
	case "node":
		err = netlab.PlayNode(protocol.Dither{})
	case "jammer":
		err = netlab.PlayJammer(attack.Plan{Attack: attack.Periodic{Period: 3, Burst: 1}})
	case "crash":
		err = netlab.PlayJammer(attack.Plan{Attack: crash{}})
	}
	if err != nil {
		log.Fatal(err)
	}
}
