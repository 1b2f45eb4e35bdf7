package rlnc_test

import (
	"fmt"
	"math/rand/v2"

	"meshemu/protocols/parts/rlnc"
)

// A batch crosses a relay that never decodes it, over a second link that loses every other packet.
func Example() {
	natives := []string{"any", "few", "mix"}
	random := rand.New(rand.NewPCG(1, 2))

	var source, relay rlnc.Buffer
	var receiver rlnc.Decoder
	source.Reset(len(natives))
	relay.Reset(len(natives))
	receiver.Reset(len(natives))
	for number, native := range natives {
		source.AddNative(number, []byte(native))
	}

	for sent := 0; !receiver.Full(); sent++ {
		relay.Add(source.Fresh(random))
		if recoded := relay.Fresh(random); sent%2 == 0 {
			receiver.Add(recoded)
		}
	}
	for number, payload, ok := receiver.Next(); ok; number, payload, ok = receiver.Next() {
		fmt.Println(number, string(payload))
	}
	// Output:
	// 0 any
	// 1 few
	// 2 mix
}
