package tracer

import (
	"time"

	"golang.org/x/sys/unix"
)

var callInstruction = []byte{0x0F, 0x05}

// epollEventSize is that of the kernel's struct, which is packed on this processor alone.
const epollEventSize = 12

type registers unix.PtraceRegs

func (r *registers) number() int         { return int(r.Orig_rax) }
func (r *registers) result() int64       { return int64(r.Rax) }
func (r *registers) setResult(v int64)   { r.Rax = uint64(v) }
func (r *registers) stack() uint64       { return r.Rsp }
func (r *registers) instruction() uint64 { return r.Rip }
func (r *registers) rewind()             { r.Rip -= uint64(len(callInstruction)) }

func (r *registers) argument(i int) *uint64 {
	return [...]*uint64{&r.Rdi, &r.Rsi, &r.Rdx, &r.R10, &r.R8, &r.R9}[i]
}

// prepare readies the registers for a call instruction.
func (r *registers) prepare(number int, args []uint64) {
	r.Rax = uint64(number)
	for i, arg := range args {
		*r.argument(i) = arg
	}
}

// replaceCall changes which call a thread is about to make, once its registers are stored.
func (t *thread) replaceCall(number int) { t.registers.Orig_rax = uint64(number) }

// olderCalls returns the handlers of the calls that newer processors do without.
func olderCalls() map[int]handler {
	return map[int]handler{
		unix.SYS_POLL:       func(t *thread, a arguments) { t.poll(a, &wait{deadline: t.afterMilliseconds(a[2])}) },
		unix.SYS_EPOLL_WAIT: func(t *thread, a arguments) { t.epoll(a, t.afterMilliseconds(a[3]), 0) },
		unix.SYS_PAUSE:      func(t *thread, _ arguments) { t.park(&wait{deadline: Never}) },
		unix.SYS_SIGNALFD:   func(t *thread, _ arguments) { t.refuse("uses signalfd") },
		unix.SYS_SELECT: func(t *thread, a arguments) {
			t.selectFrom(a, t.waitWithTimeout(a[4], time.Microsecond, 0))
		},
		unix.SYS_TIME: func(t *thread, a arguments) {
			t.idly(func() {
				seconds := int64((wallStart + t.tracer.now) / time.Second)
				store(t, a[0], seconds)
				t.answer(seconds)
			})
		},
		unix.SYS_ALARM: func(t *thread, a arguments) {
			alarm := t.alarm()
			t.answer(int64((alarm.left(t.tracer.now) + time.Second - 1) / time.Second))
			alarm.set(t.tracer.now, time.Duration(uint32(a[0]))*time.Second, 0)
		},
	}
}
