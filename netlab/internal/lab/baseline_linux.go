package lab

import (
	"slotlab/node/wire"
)

type baselineLink struct{ wire.Link }
