package netlab

// A Diagnosis is what [Doctor] finds.
type Diagnosis struct {
	Checks []Check `json:"checks"`
	// How late a timer wakes a process here.
	WakeMedianSeconds float64 `json:"wake_median_seconds"`
	WakeP99Seconds    float64 `json:"wake_p99_seconds"`
	WakeMaxSeconds    float64 `json:"wake_max_seconds"`
	SlotSeconds       float64 `json:"slot_seconds"` // a slot length to use
}

// A Check sets something about the machine beside what a lab needs of it.
type Check struct {
	Name   string `json:"name"`
	Value  string `json:"value"`
	Need   string `json:"need"`
	Remedy string `json:"remedy"`
	Met    bool   `json:"met"`
	Hard   bool   `json:"hard"` // without it a lab cannot run, rather than being less faithful
}
