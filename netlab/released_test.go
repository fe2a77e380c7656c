package netlab_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"slotlab/netlab"
	"slotlab/netlab/record"
	"slotlab/netlab/report"
	"slotlab/netlab/scenario"
	"slotlab/netlab/sweep"
)

// released copies the files that a release stored in format 1. They are never
// edited or made again: if a test here fails, the code needs a migration.
func released(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/format1")); err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestRecordsOfFormat1OpenWholeAndPassTheAudit(t *testing.T) {
	for _, name := range []string{"sim", "dither", "run", "killed"} {
		t.Run(name, func(t *testing.T) {
			dir := filepath.Join(released(t), name)
			r, err := record.Open(dir)
			if err != nil {
				t.Fatal(err)
			}
			stored, err := os.ReadFile(filepath.Join(dir, record.SummaryFile))
			if err != nil {
				t.Fatal(err)
			}
			read, err := json.Marshal(r.Summary)
			if err != nil {
				t.Fatal(err)
			}
			wantAllOf(t, "summary", stored, read)
			// The audit replays every row, and so also pins the protocols and attacks.
			if _, err := netlab.Audit(t.Context(), r); err != nil || r.Summary.Delivered == 0 {
				t.Errorf("%d delivered; audit: %v", r.Summary.Delivered, err)
			}
			if _, err := report.Write(t.Context(), dir); err != nil {
				t.Error(err)
			}
		})
	}
}

// wantAllOf wants each stored value in what was read, which may have more keys.
func wantAllOf(t *testing.T, path string, stored, read json.RawMessage) {
	t.Helper()
	var storedKeys, readKeys map[string]json.RawMessage
	if json.Unmarshal(stored, &storedKeys) == nil && json.Unmarshal(read, &readKeys) == nil {
		for key, value := range storedKeys {
			wantAllOf(t, path+"."+key, value, readKeys[key])
		}
		return
	}
	var storedItems, readItems []json.RawMessage
	if json.Unmarshal(stored, &storedItems) == nil && json.Unmarshal(read, &readItems) == nil && len(storedItems) == len(readItems) {
		for i := range storedItems {
			wantAllOf(t, path+"[]", storedItems[i], readItems[i])
		}
	} else if string(stored) != string(read) {
		t.Errorf("%s is stored as %s, and read as %s", path, stored, read)
	}
}

func TestAScenarioOfFormat1MeansWhatItDid(t *testing.T) {
	dir := released(t)
	got, err := scenario.Load(filepath.Join(dir, "scenario.toml"))
	if err != nil {
		t.Fatal(err)
	}
	want := scenario.Scenario{
		Protocol: "cjz:g=log,c3=1.5",
		Arrivals: []string{"batch:n=6", "poisson:n=6,rate=0.05,at=20", "trace:file=" + filepath.Join(dir, "times.csv") + ",column=time"},
		Jam:      []string{"random:p=0.1", "control:budget=t/8,start=30,end=200"},
		Slot:     2 * time.Millisecond, Seed: 7, MaxSlots: 5000, MinSlots: 10,
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	then, err := record.Open(filepath.Join(dir, "sim"))
	if err != nil {
		t.Fatal(err)
	}
	now, err := netlab.Simulate(t.Context(), got, netlab.SimOptions{})
	if now.BoundConstant = then.Summary.BoundConstant; err != nil || now.Counts != then.Summary.Counts { // its last bit depends on the processor
		t.Errorf("it gives %+v (%v), and gave %+v", now.Counts, err, then.Summary.Counts)
	}
}

func TestASweepOfFormat1ResumesAndIsDrawn(t *testing.T) {
	dir := released(t)
	out := filepath.Join(dir, "sweep")
	if _, err := report.Write(t.Context(), out); err != nil {
		t.Error(err)
	}
	done, err := sweep.Run(t.Context(), filepath.Join(dir, "sweep.toml"), sweep.Options{Out: out})
	if want := (sweep.Progress{Total: 8, Done: 8, Resumed: 8}); err != nil || done != want {
		t.Errorf("got %+v (%v), want %+v", done, err, want)
	}
}
