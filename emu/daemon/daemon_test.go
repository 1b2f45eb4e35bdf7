package daemon_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"meshemu/internal/testing/testenv"
	"meshemu/node/traffic"
)

const quickly = `
rate = "300Mbps"
protocol.probe = {interval = "200ms", window = "4s", flood = "1s"}
`

func (m *machine) reaches(address string) {
	m.t.Helper()
	ping := testenv.Tool(m.t, "ping")
	eventually(m.t, m.name+" reaches "+address, func() (answered bool) {
		// The packet is larger than the device's MTU.
		m.do(func() {
			answered = exec.CommandContext(m.t.Context(), ping, "-c1", "-W0.5", "-s2000", address).Run() == nil
		})
		return answered
	})
}

// copyTo sends ten megabytes by TCP, to the port that the emulator keeps for its own flows.
func (m *machine) copyTo(far *machine, address string) {
	t := m.t
	t.Helper()
	var listener net.Listener
	var out net.Conn
	var err error
	far.do(func() {
		listener, err = new(net.ListenConfig).Listen(t.Context(), "tcp4", fmt.Sprint(address, ":", traffic.Port))
	})
	check(t, err)
	defer listener.Close()
	m.do(func() { out, err = new(net.Dialer).DialContext(t.Context(), "tcp4", listener.Addr().String()) })
	check(t, err)
	sent := make([]byte, 10<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(sent)
	began := time.Now()
	go func() {
		_, _ = out.Write(sent)
		out.Close()
	}()
	in, err := listener.Accept()
	check(t, err)
	defer in.Close()
	check(t, in.SetDeadline(time.Now().Add(4*time.Minute)))
	if got, err := io.ReadAll(in); err != nil || !bytes.Equal(got, sent) {
		t.Fatalf("%d bytes arrived, which are not the %d sent: %v", len(got), len(sent), err)
	}
	t.Logf("the copy took %v", time.Since(began))
}

// a and b share a veth pair, as do c and d. A bridge joins b and c.
func TestThreeHops(t *testing.T) {
	for _, protocol := range []string{"etx", "sor", "cope"} {
		t.Run(protocol, func(t *testing.T) {
			t.Parallel()
			a, b, c, d := newMachine(t, "a"), newMachine(t, "b"), newMachine(t, "c"), newMachine(t, "d")
			join(a, b)
			newMachine(t, "hub").bridge(b, c)
			join(c, d)
			file := write(t, fmt.Sprintf(`%s
				protocol.name = %q
				node = [
				  {name = "a", interfaces = ["to-b"]}, {name = "b", interfaces = ["to-a", "to-hub"]},
				  {name = "c", interfaces = ["to-hub", "to-d"]}, {name = "d", interfaces = ["to-c"]},
				]`, quickly, protocol))
			before := map[*machine]string{}
			for _, m := range []*machine{c, a, d, b} {
				before[m] = m.setup()
				m.start(file)
				time.Sleep(370 * time.Millisecond)
			}
			a.reaches("10.0.0.4")
			a.copyTo(d, "10.0.0.4")

			if b.stop(syscall.SIGKILL); b.setup() != before[b] {
				t.Errorf("a killed daemon left %s", b.setup())
			}
			b.start(file)
			a.reaches("10.0.0.4")
			a.copyTo(d, "10.0.0.4")

			a.stop(syscall.SIGKILL)
			a.start(file)
			a.reaches("10.0.0.4")

			if text, code := a.run("daemon", "--status"); code != 0 || !strings.Contains(text, "\nroutes\n") || !strings.Contains(text, "to-b") {
				t.Errorf("the status is:\n%s", text)
			}
			for m, setup := range before {
				if faults := m.status().Counters["protocol_faults"]; faults > 0 {
					t.Errorf("%s had %d faults", m.name, faults)
				}
				if code := m.stop(syscall.SIGTERM); code != 0 || m.setup() != setup || m.status() != nil {
					t.Errorf("%s ended with %d, and left %s", m.name, code, m.setup())
				}
			}
		})
	}
}

func pair(t *testing.T, protocol string) (a, b *machine, file string) {
	a, b = newMachine(t, "a"), newMachine(t, "b")
	join(a, b)
	return a, b, write(t, fmt.Sprintf(`%s
		protocol.name = %q
		node = [{name = "a", interfaces = ["to-b"]}, {name = "b", interfaces = ["to-a"]}]`, quickly, protocol))
}

func TestInterfacesMayComeAndGo(t *testing.T) {
	t.Parallel()
	a, b, file := pair(t, "sor")
	isDown := func() bool { return a.status().Tables[0].Rows[0][2] == "down" }
	check(t, a.links.LinkSetDown(a.link("to-b")))
	a.start(file)
	b.start(file)
	for range 2 {
		check(t, a.links.LinkSetDown(a.link("to-b")))
		eventually(t, "the daemon sees its interface down", isDown)
		check(t, a.links.LinkSetUp(a.link("to-b")))
		a.reaches("10.0.0.2")
	}
	// A new pair has other indices and MAC addresses, and here so small an MTU that packets need two frames.
	check(t, a.links.LinkDel(a.link("to-b")))
	eventually(t, "the daemon sees its interface gone", isDown)
	join(a, b)
	check(t, a.links.LinkSetMTU(a.link("to-b"), 1000), b.links.LinkSetMTU(b.link("to-a"), 1000))
	a.reaches("10.0.0.2")
}

func TestBadFramesAreDroppedAndCounted(t *testing.T) {
	t.Parallel()
	a, b, file := pair(t, "brittle")
	a.start(file)
	b.start(file)
	a.reaches("10.0.0.2")

	// The test takes one of b's frames at a, and sends it back to b as if from a, with changes.
	address := &unix.SockaddrLinklayer{
		Ifindex: a.link("to-b").Attrs().Index, Protocol: binary.NativeEndian.Uint16([]byte{0x88, 0xB5}),
		Halen: 6, Addr: [8]byte{0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF},
	}
	var fd int
	var err error
	a.do(func() { fd, err = unix.Socket(unix.AF_PACKET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0) })
	check(t, err, unix.Bind(fd, address))
	defer unix.Close(fd)
	heard, n := make([]byte, 1500), 0
	for n <= 0 {
		n, _ = unix.Read(fd, heard)
	}
	for counter, change := range map[string]func(frame []byte) []byte{
		"frames_own":       func(frame []byte) []byte { return frame },
		"frames_malformed": func(frame []byte) []byte { return frame[:9] },
		"frames_foreign":   func(frame []byte) []byte { frame[1]++; return frame },
		"protocol_faults":  func(frame []byte) []byte { copy(frame[3:], []byte{0, 0, 0, 1, 0x88, 0xB6}); return frame },
	} {
		if count := b.status().Counters[counter]; count != 0 {
			t.Errorf("%s is %d beforehand", counter, count)
		}
		frame := change(bytes.Clone(heard[:n]))
		eventually(t, counter+" counts", func() bool {
			check(t, unix.Sendto(fd, frame, 0, address))
			return b.status().Counters[counter] > 0
		})
	}
	a.reaches("10.0.0.2")
}

func TestRefusals(t *testing.T) {
	t.Parallel()
	a, _, file := pair(t, "etx")
	setup := a.setup()
	const two = "node = [{name = 'a'}, {name = 'b'}]\n"
	for want, args := range map[string][]string{
		`unknown node "c"`:             {file, "--node", "c"},
		`unknown interface "to-c"`:     {file, "--node", "a", "-i", "to-c"},
		"no Ethernet frames":           {file, "--node", "a", "-i", "lo"},
		"listed twice":                 {file, "--node", "a", "-i", "to-b", "-i", "to-b"},
		"a has no interface":           {write(t, two), "--node", "a"},
		"mesh.toml:2: interfaces":      {write(t, two+"interfaces = ['wlan1:1']")},
		"mesh.toml:2: protocol.name":   {write(t, two+"protocol.name = 'static'")},
		"has no oracle":                {write(t, two+"protocol.linkstate = 'oracle'")},
		"protocol.openflow.controller": {write(t, two+"protocol = {name = 'openflow', openflow.controller = 'c'}")},
		"name of an earlier node":      {write(t, "node = [{name = 'a'}, {name = 'a'}]")},
		"--status takes no FILE":       {file, "--status"},
	} {
		if said, code := a.run(append([]string{"daemon"}, args...)...); code != 2 || !strings.Contains(said, want) {
			t.Errorf("want %q, and got %d: %s", want, code, said)
		}
	}
	if a.setup() != setup {
		t.Errorf("the refusals left %s", a.setup())
	}
	a.start(file)
	if said, code := a.run("daemon", file, "--node", "a"); code != 1 || !strings.Contains(said, "already") {
		t.Errorf("a second daemon got %d: %s", code, said)
	}
}
