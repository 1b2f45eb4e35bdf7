// Package protocols is the interface between a mesh protocol and the node that hosts it.
//
// A protocol is a single-threaded state machine. It starts no goroutine, opens no socket, reads no
// clock and never acts in map order: time, timers and randomness come from its [Host]. That is what
// lets the same code run in a namespace and in the simulator with the same result.
//
// # Sending
//
// The radio pulls. Sending a frame takes these steps:
//
//  1. The protocol calls [Host.Wake] when it has something to send.
//  2. The host calls [Protocol.Pull], which builds a [Transmission] but consumes nothing.
//  3. While the radio contends, [Host.Revise] has the host pull again, to replace or withdraw it.
//  4. [Transmission.Started] runs when the frame goes on the air. The protocol now takes the packet
//     off its queue or spends the credit, and the host pulls the next frame unasked.
//  5. [Transmission.Finished] reports the outcome, after any retries.
//
// In real time a revision can come too late. Started then runs for the older transmission and the
// newer one is discarded, so Started must cope with state that has moved on since its Pull.
//
// A radio that aggregates, under 802.11n and ac, takes unicast data ahead of time: Started runs right
// after Pull, and many frames may then await Finished, which can come in another order.
//
// # Bytes
//
// A [Packet] or a frame's payload is never changed once it has been handed over, in either
// direction. Anyone may keep it; whoever wants to alter it makes a copy. Received bytes can be
// truncated or meaningless, and must not cause a panic.
package protocols
