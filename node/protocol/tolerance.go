package protocol

import "math"

// Tolerance is the paper's function g (divided by its constant a): the
// algorithm is built to withstand the jamming of one slot in g(t).
//
// A value of 2 or more is that constant function.
type Tolerance float64

// The named tolerances, from the most jamming to the least.
const (
	GConst Tolerance = 2  // g(x) = 2
	GLog   Tolerance = -1 // g(x) = log x
	GMax   Tolerance = -2 // g(x) = 2^√(log x), which allows constant throughput
)

// G returns g(x), which is at least 2.
func (g Tolerance) G(x float64) float64 {
	switch g {
	case GLog:
		return max(2, math.Log2(x))
	case GMax:
		return math.Exp2(math.Sqrt(max(1, math.Log2(x))))
	default:
		return max(2, float64(g))
	}
}

// F returns log x / log² g(x): the paper's f without its constants.
func (g Tolerance) F(x float64) float64 {
	logX := math.Log2(x)
	if g == GMax {
		// Squaring a square root could land just above 1, and h rounds up.
		return min(1, logX)
	}
	logG := math.Log2(g.G(x))
	return logX / (logG * logG)
}
