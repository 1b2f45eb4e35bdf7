package results_test

import (
	"fmt"
	"log"

	"meshemu/results"
)

func ExampleOpen() {
	folder, err := results.Open("testdata/format-1")
	if err != nil {
		log.Fatal(err)
	}
	for run, err := range folder.Runs(results.WithoutLinks) {
		if err != nil {
			log.Fatal(err)
		}
		if run.Status != results.OK {
			continue
		}
		flow := run.Flows[0]
		fmt.Printf("%s, seed %d: %.3f Mb/s; %s got %d of %d packets\n",
			run.Protocol, run.Seed, run.Metric("goodput_mbps"), flow.To, flow.Delivered, flow.Sent)
	}
	// Output:
	// etx, seed 1: 0.952 Mb/s; n3 got 87 of 87 packets
	// etx, seed 2: 0.963 Mb/s; n3 got 88 of 88 packets
	// cancar, seed 1: 1.165 Mb/s; n3 got 191 of 191 packets
	// cancar, seed 2: 0.963 Mb/s; n3 got 88 of 90 packets
}

func ExampleFolder_Summarise() {
	folder, err := results.Open("testdata/format-1")
	if err != nil {
		log.Fatal(err)
	}
	summary, err := folder.Summarise()
	if err != nil {
		log.Fatal(err)
	}
	for _, point := range summary.Points {
		delay := point.Sample("delay_mean_ms")
		fmt.Printf("%s: %.1f ± %.1f ms over %d seeds\n", point.Protocol, delay.Mean(), delay.Margin(), delay.N)
	}
	// Output:
	// etx: 26.8 ± 1.6 ms over 2 seeds
	// cancar: 172.2 ± 1845.6 ms over 2 seeds
}
