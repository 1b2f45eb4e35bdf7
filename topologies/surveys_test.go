package topologies_test

import (
	"fmt"
	"testing"
	"time"

	"meshemu/topologies"
)

const timedLinks = "time,src,dst,pdr\n0,a,b,0.9\n10,b,a,0.2\n30,a,b,0.3\n45,a,b,0.3\n60,b,a,0.6\n"

func replayed(s *topologies.FileSpec) { s.Replay = true }

func TestSamplesAreAveragedAndParallelLinksAreNot(t *testing.T) {
	repeats := func(rule string) options { return func(s *topologies.FileSpec) { s.Repeats = rule } }
	const twice = "src,dst,pdr\na,b,0.9\na,b,0.5\n"
	wantReadings(t, []reading{
		{"with times", timedLinks, nil, "a b; a>b 0.5/0.4", "measured over 1m0s"},
		{"without", twice, nil, "a b; a>b 0.7/0.7", "averaged"},
		{"the best, as asked", twice, repeats("best"), "a b; a>b 0.9/0.9", "merged into the best"},
		{"by their counts", "src,dst,pdr,sent\na,b,0.9,300\na,b,0.5,100\n", nil, "a b; a>b 0.8/0.8", ""},
		{"single frames", "src,dst,seq,delivery\na,b,1,1\na,b,2,0\na,b,3,0\na,b,4,0\n", nil, "a b; a>b 0.25/0.25", `"seq"`},
		{"from both ends", "time,a,b,delivery,reverse\n0,p,q,0.9,0.1\n1,q,p,0.3,0.5\n", nil, "p q; p>q 0.7/0.2", ""},
		{"two radios", "src,dst,radio,pdr\na,b,wlan0,0.9\na,b,wlan0,0.1\na,b,wlan1,0.6\n", nil, "a b; a>b 0.6/0.6", "merged into the best"},
		{"a router's costs", "src,dst,etx\na,b,4\na,b,1\n", nil, "a b; a>b 1/1", "merged into the best"},
		{"a router's costs, as asked", "src,dst,etx\na,b,4\na,b,1\n", repeats("mean"), "a b; a>b 0.75/0.75", ""},
		{"a graph's links", `{"links": [{"source": "a", "target": "b", "pdr": 0.9}, {"source": "a", "target": "b", "pdr": 0.5}]}`, nil, "a b; a>b 0.9/0.9", ""},
		{"JSON records", "{\"src\": \"a\", \"dst\": \"b\", \"pdr\": 0.9}\n{\"src\": \"a\", \"dst\": \"b\", \"pdr\": 0.5}\n", nil, "a b; a>b 0.7/0.7", ""},
		{"k7", k7, nil, "0 1; 0>1 0.6/0.5 rssi -61/-80", "not about one pair, skipped: 1 (line 6)"},
		{"times that cannot be read", "date,src,dst,pdr\nMonday,a,b,0.9\nFriday,a,b,0.5\n", nil, "a b; a>b 0.7/0.7", `cannot be read, not used: 1, "Monday"`},
	})
}

func TestCountsSignalsAndCables(t *testing.T) {
	const both = "src,dst,pdr,Mean RSSI (dBm)\na,b,0.9,-60\nb,a,0.5,-70\n"
	wantReadings(t, []reading{
		{"sent and received", "src,dst,sent,received\na,b,\"1,000\",750\nb,a,100,90\nb,a,300,90\n", nil, "a b; a>b 0.75/0.45", "received / sent"},
		{"tx and rx", "from,to,tx,rx\na,b,200,50\n", nil, "a b; a>b 0.25/0.25", ""},
		{"sent and lost", "tx,rx,tx_packets,lost\na,b,200,50\n", nil, "a b; a>b 0.75/0.75", ""},
		{"RSSI", "tx,rx,rssi\na,b,-60 dBm\na,b,-64\nb,a,-70\na,c,0\nc,a,-75\n", nil, "a b c; a>b 1/1 rssi -62/-70 decides, c>a 1/0 rssi -75/-75 decides", "decides the delivery"},
		{"SNR before RSSI", "a,b,rssi,snr_db\np,q,-60,30\n", nil, "p q; p>q 1/1 snr 30/30 decides", `not used: "rssi"`},
		{"signal and noise", "from,to,signal,noise\na,b,-60,-92\n", nil, "a b; a>b 1/1 snr 32/32 decides", "less the noise"},
		{"a loss in dB", "from,to,loss (dB)\na,b,88\n", nil, "a b; a>b 1/1 loss 88/88 decides", ""},
		{"without their sign", "from,to,rssi\na,b,61\n", func(s *topologies.FileSpec) { s.Signal = "rssi" }, "a b; a>b 1/1 rssi -61/-61 decides", "sign turned"},
		{"a named column", "from,to,pegel\na,b,-61\n", func(s *topologies.FileSpec) { s.QualityKey = "pegel" }, "a b; a>b 1/1 rssi -61/-61 decides", ""},
		{"beside a delivery", both, nil, "a b; a>b 0.9/0.5 rssi -60/-70", `only if channel.model is "physical"`},
		{"in its place, as asked", both, func(s *topologies.FileSpec) { s.Quality = "signal" }, "a b; a>b 1/1 rssi -60/-70 decides", ""},
		{"left out, as asked", both, func(s *topologies.FileSpec) { s.Signal = "none" }, "a b; a>b 0.9/0.5", "left out, as asked"},
		{"above the noise", "src,dst,pdr,rssi\na,b,0.9,30\nb,a,0.1,2\n", nil, "a b; a>b 0.9/0.1 snr 30/2", "is the SNR"},
		{"unclear beside a delivery", "src,dst,pdr,rssi\na,b,0.9,60\n", nil, "a b; a>b 0.9/0.9", "not used unless signal is"},
		{"Roofnet's", "606062400,1,0,7,9,0.75,25,5\n606062403,3,0,7,9,0.25,29,5\n", nil, "7 9; 7>9 0.75/0 snr 21/21", "less the noise"},
		{"a tunnel", "from,to,type,pdr,latency (s),bandwidth\na,b,vpn,1,0.035,1 Gb/s\nb,c,wifi,0.5,1,\n", nil, "a b c; a=b 1/1 35ms 1000Mbps, b>c 0.5/0.5", `radio links whose "latency (s)" is not used`},
		{"only cables", "from,to,delay,bw\na,b,5,10\nb,c,250us,2000000\n", nil, "a b c; a=b 1/1 5ms 10Mbps, b=c 1/1 250µs 2Mbps", "taken as milliseconds"},
		{"radios, as asked", "from,to,delay\na,b,5\n", func(s *topologies.FileSpec) { s.Medium = "radio" }, "a b; a>b 1/1", "is not used"},
		{"cables, as asked", "from,to,loss,delay_ms\na,b,0.1,5\n", func(s *topologies.FileSpec) { s.Medium = "wired" }, "a b; a=b 0.9/0.9 5ms 0bps", ""},
		{"every unused column", "from,to,pdr,owner,channel,lqi\na,b,1,me,6,200\n", nil, "a b; a>b 1/1", `not used: "owner", "channel", "lqi"`},
	})
	for content, option := range map[string]string{"from,to,rssi\na,b,61\n": "signal=snr, or signal=rssi", "from,to,received\na,b,61\n": "quality_key=received"} {
		wantText(t, fmt.Sprint(doubtsOf(mustParse(t, content, nil))), option)
	}
}

// changesOf writes the links at the start, and then each change.
func changesOf(mesh *topologies.Topology) string {
	text := linksOf(mesh)
	for _, change := range mesh.Changes {
		text += fmt.Sprintf("; %v %s", change.At, linksOf(&topologies.Topology{Nodes: mesh.Nodes, Links: []topologies.Link{change.Link}}))
	}
	return text
}

func TestReplay(t *testing.T) {
	for _, c := range []struct {
		content string
		change  options
		want    string
	}{
		{timedLinks, replayed, "a>b 0.9/0.2; 30s a>b 0.3/0.2; 1m0s a>b 0.3/0.6"},
		{timedLinks, func(s *topologies.FileSpec) { s.Replay, s.Skip = true, 40*time.Second }, "a>b 0.3/0.2; 20s a>b 0.3/0.6"},
		{"time,src,dst,pdr\n0,x,y,0.1\n" + timedLinks[17:] + "5,x,y,0.2\n", func(s *topologies.FileSpec) {
			s.Replay, s.MinDelivery, s.LargestPart, s.Direction = true, 0.3, true, "undirected"
		}, "a>b 0.9/0.2; 30s a>b 0.3/0.2; 1m0s a>b 0.3/0.6"},
		{"timestamp,src,dst,pdr\n1700000002500,a,b,0.5\n1700000000000,b,a,1\n1700000000000,a,b,0\n", replayed, "a>b 0/1; 2.5s a>b 0.5/1"},
		{"date;time;src;dst;pdr\n31.12.2020;23:59:50;a;b;1\n01.01.2021;00:00:10;a;b;0,5\n", replayed, "a>b 1/1; 20s a>b 0.5/0.5"},
		{"time,src,dst,pdr\n44329.5,a,b,1\n44329.5006944444,a,b,0\n", replayed, "a>b 1/1; 1m0s a>b 0/0"},
		{"time,src,dst,pdr\n13/05/2021 08:00:00,a,b,1\n14/05/2021 08:00:00,a,b,0\n", replayed, "a>b 1/1; 24h0m0s a>b 0/0"},
		{"time (min),src,dst,pdr\n0,a,b,1\n2,a,b,0\n", replayed, "a>b 1/1; 2m0s a>b 0/0"},
		{k7, replayed, "0>1 0.675/0.5; 1m0s 0>1 0.3/0.5"},
		{eel, nil, "1>2 1/1, 3>2 0/0; 20s 3>2 1/1; 40s 1>2 0/0"},
	} {
		if got := changesOf(&mustParse(t, c.content, c.change).Topology); got != c.want {
			t.Errorf("%q:\n got %s\nwant %s", c.content, got, c.want)
		}
	}
	_, err := parse(table, replayed)
	wantRefusal(t, err, "f:2: replay needs a time")

	d := describe(func(s *topologies.Spec) { s.Path, s.Replay = "f", true })
	d.Links = []topologies.LinkSpec{{A: "b", B: "a", Delivery: new(0.7)}}
	if got := changesOf(mustBuild(t, d, 1, map[string]string{"f": timedLinks})); got != "b>a 0.7/0.7" {
		t.Errorf("a [[link]] table left %s", got)
	}
}

const (
	sumo = `<fcd-export>
<timestep time="0.00"><vehicle id="car" x="0" y="0" speed="1"/></timestep>
<timestep time="10.00"><vehicle id="car" x="100" y="0"/><person id="walker" x="5" y="5"/></timestep>
<timestep time="20.00"><person id="walker" x="5" y="25"/></timestep>
<timestep time="30.00"/>
<timestep time="40.00"><vehicle id="car" x="400" y="0"/></timestep>
</fcd-export>`
	gpx = `<gpx><wpt lat="60" lon="8"><name>base</name></wpt><trk><name>walker</name><trkseg>
<trkpt lat="60" lon="8"><ele>10</ele><time>2021-05-01T10:00:00+02:00</time></trkpt></trkseg><trkseg>
<trkpt lat="60.002" lon="8"><time>2021-05-01T08:00:30Z</time></trkpt></trkseg></trk></gpx>`
	coojaMoves = "#node time(s) x y\n0 0.0 0 0\n1 0.0 50 0\n0 10.0 100 0\n0 20.0 100 80\n"
)

func TestWhereNodesAreAfterFifteenSeconds(t *testing.T) {
	const glides, jumps = "0@100,40 1@50,0", "0@100,0 1@50,0"
	for content, want := range map[string]string{
		"time,id,x,y\n20,0,100,80\n0,0,0,0\n0,1,50,0\n10,0,100,0\n":                                                         glides,
		"vehicle;t (ms);x;y\n0;0;0;0\n1;0;50;0\n0;10000;100;0\n0;20000;100;80\n":                                            glides,
		"0.0 0 0 0\n0.0 1 50 0\n10.0 0 100 0\n20.0 0 100 80\n":                                                              glides,
		"0 20 0 100 0 80\n0.0 0 0 0\n0.0 1 50 0\n10.0 0 100 0\n20.0 0 100 80\n":                                             glides,
		`[{"t": 10, "id": 0, "x": 100, "y": 0}, {"t": 0, "id": 1, "x": 50, "y": 0}, {"t": 20, "id": 0, "x": 100, "y": 80}]`: glides,
		"timestamp,lat,lon\n2021-05-01 08:00:00,60,8\n2021-05-01 08:00:10,0,0\n2021-05-01 08:00:30,60.002,8\n":              "0@0,111",
		coojaMoves:      jumps,
		coojaMoves[18:]: jumps,
		"0 nem:0 location cart 0,0,0\n0 nem:1 location cart 50,0,0\n10 nem:0 location cart 100,0,0\n20 nem:0 location cart 100,80,0\n":                    jumps,
		"0 nem:1 location gps 60,8,3\n10 nem:1 location gps 60.001,8,5.0,msl\n":                                                                           "1@0,111,5",
		`ifaces: {ids = ["a"]}; model: {type = "path_loss"; positions = ((0.0, 1.0)); directions = ((6.0, 0.0))}`:                                         "a@30,1",
		`{"features": [{"properties": {"name": "w", "coordTimes": [0, 30]}, "geometry": {"type": "LineString", "coordinates": [[8, 60], [8, 60.002]]}}]}`: "w@0,111",
		"$node_(0) set X_ 0\n$node_(0) set Y_ 0\n$node_(0) set Z_ 0\n$ns_ at 10 \"$node_(0) setdest 60 0 80 10\"\n":                                       "0@30,0,40",
		"#3D\n0 0 0 0 30 60 0 20\n": "0@30,0,10",
		sumo:                        "car@150,0 walker@5,15",
		gpx:                         "base@0,0,10 walker@0,111,10",
	} {
		if got := meshOf(mustParse(t, content, nil).From(15 * time.Second)); got != want {
			t.Errorf("%.60q: got %s, want %s", content, got, want)
		}
	}
}

func TestVehiclesComeAndGo(t *testing.T) {
	const want = "[{0 20s 40s} {1 0s 10s} {1 30s 0s}]"
	asTable := "timestep_time;vehicle_id;vehicle_x;vehicle_y\n0;car;0;0\n10;car;100;0\n10;walker;5;5\n20;walker;5;25\n30;;;\n40;car;400;0\n"
	for _, content := range []string{sumo, asTable} {
		if got := fmt.Sprint(mustParse(t, content, nil).Absences); got != want {
			t.Errorf("%.20q: got %s", content, got)
		}
	}
	d := topologies.Description{Topology: topologies.DefaultSpec(), Mobility: topologies.DefaultMobility()}
	d.Mobility.Model, d.Mobility.Path, d.Mobility.Skip = topologies.ModelTrace, "f", 25*time.Second
	d.Nodes = []topologies.NodeSpec{{Name: "walker", X: new(0.), Y: new(0.)}, {Name: "car", X: new(0.), Y: new(0.)}}
	if got := fmt.Sprint(mustBuild(t, d, 1, map[string]string{"f": sumo}).Absences); got != "[{1 0s 15s} {0 5s 0s}]" {
		t.Errorf("as a scenario's movement: got %s", got)
	}
	const inDegrees = `<!-- <fcd-output.geo value="true"/> --><fcd-export><timestep time="0"><vehicle id="car" x="8" y="60"/></timestep>
<timestep time="9"><vehicle id="car" x="8" y="60.001"/></timestep></fcd-export>`
	if got := meshOf(mustParse(t, inDegrees, nil).From(time.Minute)); got != "car@0,111" {
		t.Errorf("in degrees: got %s", got)
	}
}
