package results

// Expectation is a bound on the mean of a metric, from one of the scenario's [[expect]] tables.
type Expectation struct {
	// Metric is a numeric column of runs.csv.
	Metric string `json:"metric"`
	// Min and Max are inclusive. One of them may be nil.
	Min *float64 `json:"min,omitempty"`
	Max *float64 `json:"max,omitempty"`
	// Points numbers those that are each held to it.
	Points []int `json:"points"`
}
