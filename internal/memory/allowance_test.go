package memory

import (
	"testing"
	"testing/fstest"
)

func TestTheTightestOfTheGroupsAroundTheProcessHolds(t *testing.T) {
	const free = "MemTotal: 99 kB\nMemAvailable:    9000 kB\n"
	for name, row := range map[string]struct {
		files map[string]string
		want  Bytes
	}{
		"no group": {map[string]string{"proc/self/cgroup": "0::/a\n", "sys/fs/cgroup/a/memory.max": "max\n"}, 9000 * 1024},
		"a job's group above the task's": {map[string]string{
			"proc/self/cgroup": "0::/job/task\n", "sys/fs/cgroup/job/task/memory.max": "max\n",
			"sys/fs/cgroup/job/memory.max": "5000\n", "sys/fs/cgroup/job/memory.stat": "anon_thp 7\nanon 1000\nfile 3000\n",
		}, 4000},
		"version 1 in a container": {map[string]string{
			"proc/self/cgroup": "5:cpu:/x\n4:memory:/docker/x\n0::/\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "3000\n",
			"sys/fs/cgroup/memory/memory.stat": "rss 1\ntotal_rss 500\n",
		}, 2500},
	} {
		root := fstest.MapFS{"proc/meminfo": {Data: []byte(free)}}
		for path, text := range row.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := ofFamily(root); got.Bytes != row.want {
			t.Errorf("%s: %.0f bytes, from %s", name, float64(got.Bytes), got.Source)
		}
	}
}

func TestAStatedSizeNeedsItsUnit(t *testing.T) {
	for text, want := range map[string]Bytes{"64GB": 64e9, "1.5 g": 1.5e9, "2MiB": 2 << 20, "64": 0, "0GB": 0, "-1GB": 0, "1..GB": 0} {
		if got, err := parse(text); got != want || (err != nil) != (want == 0) {
			t.Errorf("%s: %.0f, %v", text, float64(got), err)
		}
	}
}
