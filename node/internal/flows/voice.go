package flows

import (
	"time"

	"meshemu/node/traffic"
	"meshemu/results"
)

// impairments is a codec's row in ITU-T G.113, appendix I: what it costs in itself, and how well it
// hides a loss. lookahead is the speech that its encoder waits for beyond the packet's own.
type impairments struct {
	equipment, robustness float64
	lookahead             time.Duration
}

func impairmentsOf(codec traffic.Codec) impairments {
	if codec == traffic.G729 {
		return impairments{11, 19, 5 * time.Millisecond}
	}
	return impairments{0, 25.1, 0}
}

// Call judges a voice flow by the E-model (ITU-T G.107). The listener plays each packet a fixed time
// after it was sent, and loses those that come later; that time is the best that hindsight can pick.
// It returns nil if nothing was sent.
func (a *Arrivals) Call(codec traffic.Codec, sent int64) *results.Call {
	if sent == 0 {
		return nil
	}
	best := results.Call{MOS: 1, Loss: 1}
	delivered := a.Delays.Count
	if delivered == 0 {
		return &best
	}
	// The burst ratio compares the runs of losses with those of independent ones. The model holds up to 2.
	burstiness := float64(sent-delivered) / float64(max(a.Runs-1, 1)) * float64(delivered) / float64(sent)
	burstiness = min(max(burstiness, 1), 2)
	late := delivered
	for _, packets := range a.Delays.Buckets {
		if packets == 0 {
			continue
		}
		first := late == delivered
		late -= packets
		call := results.Call{
			Playout: a.Delays.ExceededBy((float64(late) + 0.5) / float64(delivered)),
			Loss:    max(float64(sent-delivered+late)/float64(sent), 0),
		}
		if call.R = rating(impairmentsOf(codec), call.Playout, call.Loss, burstiness); first || call.R > best.R {
			best = call
		}
	}
	best.R = max(best.R, 0)
	best.MOS = opinion(best.R)
	return &best
}

// rating is R, with G.107's defaults for all but loss and delay. The delay's part is the fit of Cole
// and Rosenbluth, "Voice over IP Performance Monitoring".
func rating(codec impairments, playout time.Duration, loss, burstiness float64) float64 {
	mouthToEar := float64(traffic.VoiceInterval+codec.lookahead+playout) / float64(time.Millisecond)
	delay := float64(0.024*mouthToEar) + float64(0.11*max(mouthToEar-177.3, 0))
	percent := float64(100 * loss)
	equipment := codec.equipment + (95-codec.equipment)*percent/(percent/burstiness+codec.robustness)
	return 93.2 - delay - equipment
}

// opinion turns R, from 0 to 100, into a mean opinion score.
func opinion(r float64) float64 {
	return max(1+float64(0.035*r)+float64(7e-6*r*(r-60)*(100-r)), 1)
}
