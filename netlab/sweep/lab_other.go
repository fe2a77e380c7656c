//go:build !linux

package sweep

import (
	"context"

	"slotlab/netlab/record"
	"slotlab/netlab/scenario"
)

func runLab(context.Context, scenario.Scenario, string) (record.Summary, error) {
	return record.Summary{}, scenario.Errorf(`mode = "run" needs Linux, where the real lab runs`)
}
