package emutest

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"time"
)

// probeName is an ordinary program with ordinary sockets, for tests to run in nodes:
//
//	probe serve            serves the current folder over HTTP
//	probe listen ADDRESS   prints the UDP datagrams for an address, and joins it if it is a group
//	probe send ADDRESS...  sends its host name to each address, again and again
const probeName = "probe"

func runProbe(args []string) {
	var err error
	switch args[0] {
	case "serve":
		err = serve()
	case "listen":
		err = listen(args[1])
	case "send":
		err = send(args[1:])
	}
	fmt.Fprintln(os.Stderr, err)
	os.Exit(1)
}

func serve() error {
	listener, err := net.Listen("tcp", ":80")
	if err != nil {
		return err
	}
	fmt.Println("ready")
	return http.Serve(listener, http.FileServer(http.Dir(".")))
}

func listen(text string) error {
	address, err := net.ResolveUDPAddr("udp4", text)
	if err != nil {
		return err
	}
	var conn *net.UDPConn
	if address.IP.IsMulticast() {
		conn, err = net.ListenMulticastUDP("udp4", nil, address)
	} else {
		conn, err = net.ListenUDP("udp4", address)
	}
	fmt.Println("ready")
	for buffer := make([]byte, 1<<16); err == nil; {
		var n int
		n, err = conn.Read(buffer)
		fmt.Printf("heard %s.\n", buffer[:n])
	}
	return err
}

func send(addresses []string) error {
	name, err := os.Hostname()
	conn, openErr := net.ListenUDP("udp4", nil)
	for err = errors.Join(err, openErr); err == nil; {
		for i := 0; i < len(addresses) && err == nil; i++ {
			var to *net.UDPAddr
			if to, err = net.ResolveUDPAddr("udp4", addresses[i]); err == nil {
				_, err = conn.WriteToUDP([]byte(name), to)
			}
			time.Sleep(50 * time.Millisecond)
		}
	}
	return err
}
