package tracer

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// callInstruction is svc #0.
var callInstruction = []byte{0x01, 0x00, 0x00, 0xD4}

const epollEventSize = 16

type registers unix.PtraceRegs

func (r *registers) number() int            { return int(r.Regs[8]) }
func (r *registers) result() int64          { return int64(r.Regs[0]) }
func (r *registers) setResult(v int64)      { r.Regs[0] = uint64(v) }
func (r *registers) stack() uint64          { return r.Sp }
func (r *registers) instruction() uint64    { return r.Pc }
func (r *registers) rewind()                { r.Pc -= uint64(len(callInstruction)) }
func (r *registers) argument(i int) *uint64 { return &r.Regs[i] }

// prepare readies the registers for a call instruction.
func (r *registers) prepare(number int, args []uint64) {
	r.Regs[8] = uint64(number)
	copy(r.Regs[:], args)
}

// replaceCall changes which call a thread is about to make. The kernel has already read x8.
func (t *thread) replaceCall(number int) {
	const systemCallSet = 0x404
	value := int32(number)
	t.transfer(unix.PTRACE_SETREGSET, systemCallSet, unsafe.Pointer(&value), unsafe.Sizeof(value))
}

func olderCalls() map[int]handler { return nil }
