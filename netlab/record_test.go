package netlab_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"slotlab/netlab"
	"slotlab/netlab/record"
	"slotlab/netlab/scenario"
)

func TestARecordStandsAloneAndNamesNoFolder(t *testing.T) {
	dir, out := released(t), t.TempDir()
	s, err := scenario.Load(filepath.Join(dir, "scenario.toml"))
	if err == nil {
		_, err = netlab.Simulate(t.Context(), s, netlab.SimOptions{Out: out})
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{record.SummaryFile, record.ScenarioFile} {
		if data, err := os.ReadFile(filepath.Join(out, name)); err != nil || !strings.Contains(string(data), "trace:file=inputs/") || strings.Contains(string(data), dir) {
			t.Errorf("%s (%v) holds:\n%s", name, err, data)
		}
	}
}
