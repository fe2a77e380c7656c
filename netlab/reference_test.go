package netlab_test

import (
	"fmt"
	"math"
	"testing"

	"slotlab/netlab"
	"slotlab/netlab/record"
	"slotlab/netlab/scenario"
)

func simulate(t *testing.T, s scenario.Scenario) record.Summary {
	t.Helper()
	summary, err := netlab.Simulate(t.Context(), s, netlab.SimOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

// sample returns the mean and standard deviation of a measure over the seeds
// from 1 to runs.
func sample(t *testing.T, s scenario.Scenario, runs int64, measure func(record.Summary) float64) (mean, sd float64) {
	t.Helper()
	var sum, squares float64
	for s.Seed = 1; s.Seed <= runs; s.Seed++ {
		x := measure(simulate(t, s))
		sum, squares = sum+x, squares+x*x
	}
	n := float64(runs)
	return sum / n, math.Sqrt((squares - sum*sum/n) / (n - 1))
}

func activeSlots(s record.Summary) float64 { return float64(s.ActiveSlots) }

func batch(protocol string, n int64, jam ...string) scenario.Scenario {
	return scenario.Scenario{Protocol: protocol, Arrivals: []string{scenario.Batch(n)}, Jam: jam}
}

func wantNear(t *testing.T, got, want, standardError float64) {
	t.Helper()
	if t.Logf("%.4g against %.4g: %+.1f standard errors", got, want, (got-want)/standardError); math.Abs(got-want) > 3*standardError {
		t.Fail()
	}
}

// The means are from the data published with "Windowed Backoff Algorithms for
// WiFi" (arXiv 2011.04902), 50 trials each, less its charge for collisions.
func TestWindowedProtocolsMatchThePublishedMeans(t *testing.T) {
	for _, c := range []struct {
		protocol string
		means    [3]float64
		opening  float64 // ours start with a window of 1
	}{
		{"beb", [3]float64{359, 1300, 136_507}, 1},
		{"log", [3]float64{233, 832, 77_877}, 0},
		{"loglog", [3]float64{248, 883, 75_514}, 0},
		{"sawtooth", [3]float64{242, 892, 62_341}, 1},
	} {
		for i, size := range []struct{ n, runs int64 }{{50, 400}, {150, 200}, {10_000, 60}} { // enough for the rare run of beb that takes one more window
			t.Run(fmt.Sprint(c.protocol, "/", size.n), func(t *testing.T) {
				t.Parallel()
				mean, sd := sample(t, batch(c.protocol, size.n), size.runs, activeSlots)
				wantNear(t, mean-c.opening, c.means[i], sd*math.Sqrt(1/float64(size.runs)+1.0/50))
			})
		}
	}
}

func TestNNodesSendingWithProbabilityOneInNSucceedAsTheClosedFormSays(t *testing.T) {
	s := batch("aloha:p=0.1", 10)
	s.MaxSlots = 1
	const runs = 10_000
	mean, sd := sample(t, s, runs, func(s record.Summary) float64 { return float64(s.Delivered) })
	wantNear(t, mean, math.Pow(0.9, 9), sd/math.Sqrt(runs))
}

func TestAlohaTakesAsLongAsTheClosedFormSays(t *testing.T) {
	for _, c := range []struct{ n, p float64 }{{1, 0.25}, {10, 0.1}, {40, 0.05}} {
		var want float64
		for k := 1.0; k <= c.n; k++ {
			want += 1 / (k * c.p * math.Pow(1-c.p, k-1))
		}
		const runs = 2000
		mean, sd := sample(t, batch(fmt.Sprint("aloha:p=", c.p), int64(c.n)), runs, activeSlots)
		wantNear(t, mean, want, sd/math.Sqrt(runs))
	}
}

// The figures are from an independent model of the same reading of the paper. It
// does not give its number of runs, so the tolerance is our standard error alone.
func TestCJZMatchesAnIndependentModel(t *testing.T) {
	for _, c := range []struct {
		s        scenario.Scenario
		runs     int64
		mean, sd float64
	}{
		{batch("cjz", 64), 200, 555, 54},
		{batch("cjz", 1024), 30, 9833, 407},
		{batch("cjz", 1024, "random:p=0.25"), 30, 12_431, 488},
		{batch("cjz", 1, "prefix:slots=1000"), 200, 1258, 204},
		{batch("cjz:g=max,c2=1", 1024), 30, 8920, 221},
		{batch("cjz:g=max,c2=1", 16_384), 3, 137_667, 1227},
	} {
		t.Run(fmt.Sprint(c.s.Protocol, c.s.Arrivals, c.s.Jam), func(t *testing.T) {
			t.Parallel()
			mean, sd := sample(t, c.s, c.runs, activeSlots)
			wantNear(t, mean, c.mean, c.sd/math.Sqrt(float64(c.runs)))
			if c.runs >= 30 {
				wantNear(t, sd, c.sd, c.sd/math.Sqrt(float64(c.runs)))
			}
		})
	}
}

func TestDitherBeatsCJZEvenUnderTheAttacksMadeForIt(t *testing.T) {
	throughput := func(s scenario.Scenario) float64 {
		mean, _ := sample(t, s, 10, func(s record.Summary) float64 { return s.Throughput })
		return mean
	}
	calm, rival := throughput(batch("dither", 1024)), throughput(batch("cjz", 1024))
	if calm < 0.3 {
		t.Errorf("unjammed, its throughput is %v", calm)
	}
	for _, aim := range []string{"eager", "shy", "away", "best"} {
		if got := throughput(batch("dither", 1024, "dither:n=1024,budget=0.25,aim="+aim)); got < rival || got > 0.75*calm {
			t.Errorf("aim=%s leaves %v of %v; unjammed, cjz has %v", aim, got, calm, rival)
		}
	}
}
