package sandbox

import (
	"os"
	"runtime"
	"unsafe"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"
)

// FilterFlags spares programs a slowing defence that some kernels switch on with any seccomp filter.
const FilterFlags = unix.SECCOMP_FILTER_FLAG_SPEC_ALLOW

// RootFilter returns the seccomp program for [Program.AsRoot], or nothing if that needs none.
func (p *Program) RootFilter() ([]bpf.RawInstruction, error) {
	if !p.AsRoot || os.Geteuid() == 0 {
		return nil, nil
	}
	const numberAt, processorAt = 0, 4
	processor := map[string]uint32{"amd64": unix.AUDIT_ARCH_X86_64, "arm64": unix.AUDIT_ARCH_AARCH64}[runtime.GOARCH]
	allow, zero := bpf.RetConstant{Val: unix.SECCOMP_RET_ALLOW}, bpf.RetConstant{Val: unix.SECCOMP_RET_ERRNO}
	program := []bpf.Instruction{
		bpf.LoadAbsolute{Off: processorAt, Size: 4}, bpf.JumpIf{Cond: bpf.JumpEqual, Val: processor, SkipTrue: 1}, allow,
		bpf.LoadAbsolute{Off: numberAt, Size: 4},
	}
	for _, call := range []uint32{unix.SYS_GETUID, unix.SYS_GETEUID, unix.SYS_GETGID, unix.SYS_GETEGID} {
		program = append(program, bpf.JumpIf{Cond: bpf.JumpEqual, Val: call, SkipFalse: 1}, zero)
	}
	return bpf.Assemble(append(program, allow))
}

// filterThread gives the calling thread, and so its children, the program's filter.
func (p *Program) filterThread() error {
	steps, err := p.RootFilter()
	if len(steps) == 0 {
		return err
	}
	filter := unix.SockFprog{Len: uint16(len(steps)), Filter: (*unix.SockFilter)(unsafe.Pointer(&steps[0]))}
	// Without seccomp the program sees its true user, which only some mind, and they say so.
	_, _, _ = unix.Syscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER, FilterFlags, uintptr(unsafe.Pointer(&filter)))
	return nil
}
