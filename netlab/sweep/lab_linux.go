package sweep

import (
	"context"

	"slotlab/netlab"
	"slotlab/netlab/record"
	"slotlab/netlab/scenario"
)

func runLab(ctx context.Context, s scenario.Scenario, out string) (record.Summary, error) {
	return netlab.Run(ctx, s, netlab.RunOptions{Out: out})
}
