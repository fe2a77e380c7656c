package main

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

func TestImportsPointOneWayAndThePureStayPure(t *testing.T) {
	list := exec.CommandContext(t.Context(), "go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "slotlab/...")
	output, err := list.Output()
	must(t, err)
	layers := []string{"slotclock", "node", "jammer", "netlab", "cmd", "scripts"}
	layer := func(path string) int { return slices.Index(layers, strings.Split(path, "/")[1]) }
	pure := []string{
		"slotlab/node/protocol", "slotlab/jammer/attack",
		"slotlab/netlab/internal/channel", "slotlab/netlab/internal/crowd", "slotlab/netlab/internal/arrival",
	}
	harmless := []string{"cmp", "container/heap", "encoding/binary", "fmt", "math", "math/bits", "math/rand/v2", "slices"}

	seen := 0
	for line := range strings.Lines(string(output)) {
		fields := strings.Fields(line)
		from, isPure := fields[0], slices.Contains(pure, fields[0])
		if isPure {
			seen++
		}
		for _, to := range fields[1:] {
			if strings.HasPrefix(to, "slotlab/") && (layer(from) < 0 || layer(to) > layer(from)) {
				t.Errorf("%s imports %s, which is above it", from, to)
			}
			if isPure && !slices.Contains(pure, to) && !slices.Contains(harmless, to) {
				t.Errorf("%s must stay pure, but imports %s", from, to)
			}
		}
	}
	if seen != len(pure) {
		t.Errorf("found %d of the %d pure packages", seen, len(pure))
	}
}
