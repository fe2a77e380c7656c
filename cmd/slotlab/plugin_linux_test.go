package main

import (
	"os"
	"os/exec"
	"testing"
)

func TestAGoProgramPlaysNodesAndAJammerInARealLab(t *testing.T) {
	u := newLabUser(t)
	build := exec.CommandContext(t.Context(), "go", "build", "-o", u.dir, "./testdata/plugin")
	build.Env, build.Stderr = append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	must(t, build.Run())

	s := u.summary("run --nodes 8 --slot 10ms --out r", "--protocol", "exec:./plugin node", "--jam", "exec:./plugin jammer")
	if !s.Complete || s.Delivered != 8 || s.HistoriesChecked != 8 || s.HistoryMismatches != 0 || s.JammedSlots == 0 {
		t.Errorf("counts %+v, faults %+v", s.Counts, s.Faults)
	}
	for _, slot := range u.slots("r") {
		if slot.Jammed && slot.Slot%3 != 1 {
			t.Errorf("slot %d is jammed", slot.Slot)
		}
	}

	alone := u.prepare("./plugin", "node").start()
	alone.wait(1)
	u.wantText(alone.stderr.String(), "no lab started this program")
}
