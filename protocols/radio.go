package protocols

// Listener is implemented by a protocol that wants to know how frames arrived. The host calls Heard
// just before [Protocol.Receive], with the same frame.
type Listener interface {
	Heard(Radio, Frame, Reception)
}

// Reception is what a radio measured of a frame that it decoded.
type Reception struct {
	Rate Rate
	// HasSignal is false on a cable, and under a channel model that has no powers.
	HasSignal bool
	// Signal is the frame's power, fading included, and Noise the receiver's own. Both are in dBm.
	Signal, Noise float64
}

// PowerControl is implemented by meshemu's [Host]: host.(protocols.PowerControl).
type PowerControl interface {
	// Power returns a radio's power in dBm, or false if the channel's model has none to set.
	Power(Radio) (dBm float64, ok bool)
	// SetPower sets the power of the frames that are pulled from now on, so a call within
	// [Protocol.Pull] sets that frame's. The scenario's power is the most, and the radio's own
	// acknowledgements always use that. It returns what Power then would.
	SetPower(radio Radio, dBm float64) (inEffect float64, ok bool)
}

// Locator is implemented by meshemu's [Host]: host.(protocols.Locator).
type Locator interface {
	// Position returns where this node is now, or false if the topology does not place it.
	Position() (Position, bool)
}

// Position is a place in metres. Z is its height.
type Position struct{ X, Y, Z float64 }

// Class is an access category of 802.11's EDCA. It matters only where [Network.Classes] is true.
type Class uint8

// The classes, from the least urgent. The zero Class leaves the choice to the host, which takes
// Voice for a control frame, the class of the first uncoded IP packet in any other, and otherwise BestEffort.
const (
	Background Class = iota + 1
	BestEffort
	Video
	Voice
)

// ClassOf returns the class of a DSCP. That follows from its top three bits, except that expedited
// forwarding is voice, as RFC 8325 has it.
func ClassOf(dscp uint8) Class {
	const voiceAdmit, expedited = 44, 46
	if dscp == expedited || dscp == voiceAdmit {
		return Voice
	}
	return [8]Class{BestEffort, Background, Background, BestEffort, Video, Video, Voice, Voice}[dscp>>3&7]
}

// Class returns the class of the packet's DSCP.
func (p Packet) Class() Class { return ClassOf(p[1] >> 2) }
