package agent

import (
	"cmp"
	"fmt"
	"time"

	"golang.org/x/sys/unix"

	"meshemu/emu/internal/netdev"
	"meshemu/emu/internal/poll"
	"meshemu/emu/internal/programs"
	"meshemu/emu/internal/sandbox"
	"meshemu/emu/internal/tracer"
	"meshemu/internal/rng"
	"meshemu/linkem"
	"meshemu/node"
)

// virtualPrograms is a node's kernel and real programs on the virtual clock.
type virtualPrograms struct {
	*agent
	keeper *programs.Keeper
	// tracer is nil if only the kernel has anything to say.
	tracer *tracer.Tracer
	// watched holds the port's descriptors, and then that of the kernel's frames if it sends any.
	watched []unix.PollFd
	offers  []linkem.Offer
	failure error
}

func newVirtualPrograms(a *agent) (*virtualPrograms, error) {
	v, config := &virtualPrograms{agent: a}, &a.setup.Node
	v.keeper = programs.NewKeeper(a.setup.Programs, "/run", v.launch, func(err error) { v.failure = cmp.Or(v.failure, err) })
	fds := a.port.FDs()
	if a.traits.KernelSends {
		fds = append(fds, a.sockets[0].FD())
	}
	for _, fd := range fds {
		v.watched = append(v.watched, unix.PollFd{Fd: int32(fd), Events: unix.POLLIN})
	}
	// The kernel begins to stamp packets some time after it is first asked to, which must not be in the run.
	err := cmp.Or(a.sockets[0].StampArrivals(), netdev.MakeRepeatable(uint32(config.Seed)))
	if err == nil && !a.setup.Programs.Idle() {
		v.tracer, err = tracer.New(rng.New(config.Seed, "programs", int(config.ID)))
	}
	if err != nil {
		return nil, unfit{err}
	}
	return v, nil
}

func (v *virtualPrograms) launch(program sandbox.Program) (programs.Process, error) {
	return v.tracer.Start(program)
}

// settle lets the host, the kernel and the programs answer each other until all are at rest.
func (v *virtualPrograms) settle(now time.Duration) (node.Answer, error) {
	v.offers = v.offers[:0]
	for {
		next, err := v.runPrograms(now)
		if err == nil {
			err = v.locate(v.readKernel(now), now)
		}
		if err != nil {
			return node.Answer{}, refusal{err}
		}
		v.port.Settle(now)
		answer := v.host.Settle(now)
		v.offers = append(v.offers, answer.Offers...)
		if v.port.Next() > now && !v.port.Stirred() && next > now {
			return node.Answer{Offers: v.offers, Deadline: min(answer.Deadline, next, v.port.Next())}, nil
		}
	}
}

// runPrograms returns when they next have something to do, which is now if one has ended.
func (v *virtualPrograms) runPrograms(now time.Duration) (time.Duration, error) {
	if v.tracer == nil {
		return linkem.Never, nil
	}
	next := v.keeper.Settle(now)
	ended, err := v.tracer.Run(now)
	if ended {
		next = now
	}
	return min(next, v.tracer.Next()), cmp.Or(v.locate(err, now), v.failure)
}

func (v *virtualPrograms) locate(err error, now time.Duration) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("in node %s at %v, %w", v.setup.Programs.Name, now.Round(time.Millisecond), err)
}

// readKernel passes all that the kernel has for it to the port.
func (v *virtualPrograms) readKernel(now time.Duration) (err error) {
	for err == nil && poll.Ready(v.watched) > 0 {
		for i := 0; i < len(v.watched) && err == nil; i++ {
			switch {
			case v.watched[i].Revents == 0:
			case v.traits.KernelSends && i == len(v.watched)-1:
				err = v.readFrames(0, now, nil)
			default:
				err = v.port.Read(now, i)
			}
		}
	}
	return err
}

// end stops the programs. Their clock runs on meanwhile, and nothing that they send goes anywhere.
func (v *virtualPrograms) end(now time.Duration) (err error) {
	for v.keeper.End(); err == nil && v.tracer != nil && !v.keeper.Done(); {
		now, err = v.runPrograms(now)
	}
	if err != nil {
		return refusal{err}
	}
	return nil
}
