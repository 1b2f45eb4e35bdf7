package supervisor

import (
	"fmt"
	"net/netip"
	"regexp"
	"strings"
)

const longestHostName = 63

// HostNames returns a host name for each node: its own name where that can be one, or else an alias.
func HostNames(names []string) []string {
	// These are not package variables, which every node's process would pay for as it starts.
	wellFormed, forbidden := regexp.MustCompile(`^[a-z0-9]+([._-]+[a-z0-9]+)*$`), regexp.MustCompile(`[^a-z0-9]+`)
	// The resolver reads such names as addresses, without looking them up.
	numeric := regexp.MustCompile(`^([0-9]+|0x[0-9a-f]*)(\.([0-9]+|0x[0-9a-f]*))*$`)
	hosts, taken := make([]string, len(names)), map[string]bool{"localhost": true}
	claim := func(i int, host string) bool {
		key := strings.ToLower(host)
		if taken[key] || len(key) > longestHostName || !wellFormed.MatchString(key) || numeric.MatchString(key) {
			return false
		}
		hosts[i], taken[key] = host, true
		return true
	}
	for i, name := range names {
		claim(i, name)
	}
	for i, name := range names {
		alias := strings.Trim(forbidden.ReplaceAllString(strings.ToLower(name), "-"), "-")
		if alias != "" && alias[0] <= '9' {
			alias = "n" + alias
		}
		for number := i + 1; hosts[i] == "" && !claim(i, alias); number += len(names) {
			alias = fmt.Sprintf("node%d", number)
		}
	}
	return hosts
}

// hostsFile returns the text of /etc/hosts for nodes with those host names and addresses.
func hostsFile(hosts []string, addresses [][]netip.Addr) []byte {
	text := []byte("127.0.0.1 localhost\n::1 localhost\n")
	for id, host := range hosts {
		for _, address := range addresses[id] {
			text = fmt.Appendf(text, "%v %s\n", address, host)
		}
	}
	return text
}
