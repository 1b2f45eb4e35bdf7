package topologies_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"meshemu/topologies"
)

const (
	jsoninfo = `{"systemTime": 1, "links": [{"localIP": "10.1.0.1", "remoteIP": "10.2.0.2", "linkQuality": 0.1, "neighborLinkQuality": 0.2}],
"mid": [{"aliases": [{"ipAddress": "10.2.0.2"}], "main": {"ipAddress": "10.1.0.2"}}],
"topology": [{"lastHopIP": "10.1.0.1", "destinationIP": "10.1.0.2", "linkQuality": 0.6, "neighborLinkQuality": 0.7, "tcEdgeCost": 2438},
{"lastHopIP": "10.1.0.2", "destinationIP": "10.1.0.1", "linkQuality": 0.7, "neighborLinkQuality": 0.6, "tcEdgeCost": 2438}]}`
	txtinfoLinks = "HTTP/1.1 200 OK\nServer: OLSRD\n\nTable: Links\nLocal IP\tRemote IP\tHyst.\tLQ\tNLQ\tCost\n10.1.0.1\t10.2.0.2\t0.00\t0.100\t0.200\t50.0\n\n" +
		"Table: MID\nIP address\tAliases\n10.1.0.2\t10.3.0.2;10.2.0.2\n\n"
	txtinfo  = txtinfoLinks + "Table: Topology\nDest. IP\tLast hop IP\tLQ\tNLQ\tCost\n10.1.0.2\t10.1.0.1\t0.600\t0.700\t2.381\n10.1.0.3\t10.1.0.2\t0.400\t0.000\tINFINITE\n"
	olsrdDOT = `digraph topology
{
"10.1.0.1" -> "10.1.0.2"[label="4.000", style=solid];
"10.1.0.1"[shape=box];
"10.1.0.2" -> "10.1.0.3"[label="INFINITE"];
"10.1.0.2" -> "0.0.0.0/0"[label="HNA"];
"0.0.0.0/0"[shape=diamond];
}`
	visDocument = `{"algorithm": 4, "vis": [
{"primary": "06:00:00:00:00:0a", "neighbors": [{"router": "06:00:00:00:00:0a", "neighbor": "06:00:00:00:01:0b", "metric": "2.000"}], "clients": ["06:ff:00:00:00:01"]},
{"primary": "06:00:00:00:00:0b", "secondary": ["06:00:00:00:01:0b"], "neighbors": [{"router": "06:00:00:00:01:0b", "neighbor": "06:00:00:00:00:0a", "metric": "1.250"}]}]}`
	visLines = `{ "primary" : "06:00:00:00:00:0a" }
{ "router" : "06:00:00:00:00:0a", "neighbor" : "06:00:00:00:01:0b", "label" : "2.000" }
{ "router" : "06:00:00:00:00:0a", "gateway" : "06:ff:00:00:00:01", "label" : "TT" }
{ "primary" : "06:00:00:00:00:0b" }
{ "secondary" : "06:00:00:00:01:0b", "of" : "06:00:00:00:00:0b" }
{ "router" : "06:00:00:00:01:0b", "neighbor" : "06:00:00:00:00:0a", "label" : "1.250" }`
	visDOT = `digraph {
	subgraph "cluster_06:00:00:00:00:0a" { "06:00:00:00:00:0a" }
	"06:00:00:00:00:0a" -> "06:00:00:00:01:0b" [label="2.000"]
	"06:00:00:00:00:0a" -> "06:ff:00:00:00:01" [label="TT"]
	subgraph "cluster_06:00:00:00:00:0b" { "06:00:00:00:00:0b" "06:00:00:00:01:0b" [peripheries=2] }
	"06:00:00:00:01:0b" -> "06:00:00:00:00:0a" [label="1.250"]
}`
	plainDOT = `/* mine */ strict graph mesh {
	rankdir = LR
	edge [pdr=0.5, penwidth=2]
	a [pos="10,20!", height=0.5]; a -- b -- c
	subgraph { edge [pdr=0.9]; c -- {d "e f"} }
	a -- d [pdr=0.7, color=red]
}`
	gml = `Creator "by hand"
graph [ directed 1 # a comment
  node [ id 0 label "K&#246;ln" graphics [ x 10.0 y 20.0 w 30 type "oval" ] ]
  node [ id 1 label "0" ]
  edge [ source 0 target 1 pdr 0.9 graphics [ width 2 Line [ point [ x 1 y 2 ] ] ] ]
  edge [ source 1 target 0 pdr 0.4 ]
]`
	core = `<?xml version="1.0"?>
<scenario>
 <networks><network id="9" name="air" type="WIRELESS_LAN"><position x="0" y="0"/></network><network id="8" name="sw" type="SWITCH"><position x="0" y="50"/></network></networks>
 <devices>
  <device id="1" name="n1" type="mdr"><position x="0" y="0" lat="47.5" lon="-122.1" alt="2.0"/><services><service name="zebra"/></services></device>
  <device id="2" name="n2" type="mdr"><position x="100" y="0"/></device>
  <device id="3" name="n3" type="mdr"><position x="250" y="0"/></device>
 </devices>
 <links>
  <link node1="9" node2="1"><iface2 id="0" name="eth0"/></link> <link node1="2" node2="9"/> <link node_one="9" node_two="3"/>
  <link node1="8" node2="1"><options delay="25000" bandwidth="100000000" loss="10.0" jitter="0"/></link>
 </links>
 <mobility_configurations><mobility_configuration node="9" model="basic_range">
  <configuration name="range" value="120"/><configuration name="error" value="20"/>
 </mobility_configuration></mobility_configurations>
 <session_origin scale="200.0"/>
 <default_services><node type="mdr"/></default_services>
</scenario>`
	coojaMotes = `<mote><interface_config>Position<x>0.0</x><y>5.0</y><z>0.0</z></interface_config><interface_config>MoteID<id>4</id></interface_config></mote>
<motetype><mote><interface_config>Position<pos x="30" y="5"/></interface_config><interface_config>MoteID<id>7</id></interface_config></mote>
<mote><interface_config>Position<pos x="90" y="5"/></interface_config><interface_config>MoteID<id>9</id></interface_config></mote></motetype>
</simulation><plugin><plugin_config><mote>0</mote></plugin_config></plugin></simconf>`
	coojaDisk  = `<simconf><simulation><radiomedium>UDGM<transmitting_range>50.0</transmitting_range><success_ratio_tx>0.9</success_ratio_tx></radiomedium>` + coojaMotes
	coojaGraph = `<simconf><simulation><radiomedium><edge><source>4</source><dest><radio>9</radio><ratio>0.6</ratio><signal>-70</signal></dest></edge></radiomedium>` + coojaMotes
	eel        = "# a comment\n-Inf nem:1 pathloss nem:2,80,84 nem:3,200\n0.0 nem:1 velocity 0,0,0\n20.0 nem:3 pathLoss nem:2,95\n40.0 nem:2 pathloss nem:1,200\n"
	wmediumd   = `# three stations
ifaces : { count = 3; ids = ["s0", "s1", /* the last */ "s2"]; };
model = { type = "snr"; links = ((0, 1, 20), (1, 0, 8), (0, 2, -100)); };`
	tossim = "gain\t0\t1\t-60.5\ngain\t1\t0\t-62.0\ngain\t0\t2\t-130\ngain\t2\t0\t-131\nnoise\t0\t-105.0\t4.00\nnoise\t3\t-104.0\t4.00\n"
	k7     = `{"location": "yard", "node_count": 2, "channels": [11, 12]}
datetime,src,dst,channel,mean_rssi,pdr,tx_count
2021-05-01T08:00:00.0,0,1,11,-60,0.9,300
2021-05-01T08:00:00.0,0,1,12,,0.0,100
2021-05-01T08:00:30.0,1,0,11,-80,0.5,100
2021-05-01T08:00:30.0,,,11,-70,0.7,100
2021-05-01T08:01:00.0,0,1,11,-70,0.3,100
`
	geoJSON = `{"type": "FeatureCollection", "features": [
{"type": "Feature", "geometry": {"coordinates": [[8, 60], [8, 60.001]], "type": "LineString"}, "properties": {"pdr": 0.4}},
{"type": "Feature", "properties": {"name": "mill"}, "geometry": {"type": "Point", "coordinates": [8.0, 60.0, 12]}},
{"type": "Feature", "id": 5, "properties": {"name": "weir", "lat": 1}, "geometry": {"type": "Point", "coordinates": [8, 60.001]}},
{"type": "Feature", "properties": {"name": "mill"}, "geometry": {"type": "Point", "coordinates": [8, 60.002]}},
{"type": "Feature", "properties": {"from": "weir", "to": "mill-3", "pdr": 0.8}, "geometry": {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}},
{"type": "Feature", "properties": null, "geometry": {"type": "Polygon", "coordinates": []}}]}`
)

// meshOf writes all that a topology holds at its start: the nodes, and then the links.
func meshOf(mesh *topologies.Topology) string {
	var nodes, links []string
	for _, node := range mesh.Nodes {
		text := node.Name
		if p := node.Position; node.Placed {
			text += strings.TrimSuffix(fmt.Sprintf("@%.0f,%.0f,%.0f", p.X, p.Y, p.Z), ",0")
		}
		nodes = append(nodes, text)
	}
	for i, link := range mesh.Links {
		text := linksOf(&topologies.Topology{Nodes: mesh.Nodes, Links: mesh.Links[i : i+1]})
		if link.Signal.Kind != topologies.NoSignal {
			text += fmt.Sprintf(" %s %.4g/%.4g", [...]string{"", "snr", "rssi", "loss"}[link.Signal.Kind], link.Signal.Decibels, link.ReverseSignal.Decibels)
		}
		if link.BySignal {
			text += " decides"
		}
		if link.Delay > 0 || link.Bandwidth > 0 {
			text += fmt.Sprintf(" %v %v", link.Delay, link.Bandwidth)
		}
		links = append(links, text)
	}
	return strings.TrimSuffix(strings.Join(nodes, " ")+"; "+strings.Join(links, ", "), "; ")
}

type reading struct {
	name, content string
	change        options
	mesh, said    string
}

func wantReadings(t *testing.T, readings []reading) {
	t.Helper()
	for _, c := range readings {
		t.Run(c.name, func(t *testing.T) {
			d := mustParse(t, c.content, c.change)
			if got := meshOf(&d.Topology); got != c.mesh || len(doubtsOf(d)) > 0 {
				t.Errorf("read as %s with doubts %v\n got %s\nwant %s", d.Format, doubtsOf(d), got, c.mesh)
			}
			wantText(t, d.Format+"\n"+strings.Join(slices.Concat(d.Asked, d.Rules, d.Notes), "\n"), c.said)
			wantStartSurvives(t, &d.Topology)
		})
	}
}

func as(format string) options { return func(s *topologies.FileSpec) { s.Format = format } }

func TestWhatRunningMeshesPrint(t *testing.T) {
	const vis = "06:00:00:00:00:0a 06:00:00:00:00:0b; 06:00:00:00:00:0a>06:00:00:00:00:0b 0.5/0.8"
	const netdiff = `{"type": "NetworkGraph", "protocol": "OLSR", "metric": "ETX", "links": [{"source": "a", "target": "b", "cost": 4, "properties": {"link_quality": 0.9, "neighbor_link_quality": 0.3}}]}`
	wantReadings(t, []reading{
		{"jsoninfo", jsoninfo, nil, "10.1.0.1 10.1.0.2; 10.1.0.1>10.1.0.2 0.7/0.6", "olsrd jsoninfo"},
		{"jsoninfo of one node", strings.Replace(jsoninfo, "topology", "unread", 1), nil, "10.1.0.1 10.1.0.2; 10.1.0.1>10.1.0.2 0.2/0.1", "only the links of the node"},
		{"older jsoninfo", `HTTP/1.0 200 OK` + "\n\n" + `{"data": [{"links": []}, ` + jsoninfo + "]}", as("olsrd"), "10.1.0.1 10.1.0.2; 10.1.0.1>10.1.0.2 0.7/0.6", ""},
		{"txtinfo", txtinfo, nil, "10.1.0.1 10.1.0.2 10.1.0.3; 10.1.0.1>10.1.0.2 0.7/0.6, 10.1.0.2>10.1.0.3 0/0.4", "olsrd txtinfo"},
		{"txtinfo of one node", txtinfoLinks, nil, "10.1.0.1 10.1.0.2; 10.1.0.1>10.1.0.2 0.2/0.1", "only the links of the node"},
		{"dot_draw", olsrdDOT, nil, "10.1.0.1 10.1.0.2 10.1.0.3; 10.1.0.1>10.1.0.2 0.5/0.5, 10.1.0.2>10.1.0.3 0/0", "announced networks, which are no nodes, skipped: 1"},
		{"a stream of dot_draw", "digraph topology {}\n" + olsrdDOT, as("olsrd"), "10.1.0.1 10.1.0.2 10.1.0.3; 10.1.0.1>10.1.0.2 0.5/0.5, 10.1.0.2>10.1.0.3 0/0", "the last was read"},
		{"batadv-vis jsondoc", visDocument, nil, vis, "clients, which are no nodes, skipped: 1"},
		{"batadv-vis json", visLines, nil, vis, "clients, which are no nodes, skipped: 1"},
		{"batadv-vis dot", visDOT, nil, vis, "1 over the delivery"},
		{"LQ alone", "from,to,lq\na,b,0.9\nb,a,0.3\n", nil, "a b; b>a 0.9/0.3", "from the target to the source"},
		{"NLQ alone", "from,to,nlq\na,b,0.9\nb,a,0.3\n", nil, "a b; a>b 0.9/0.3", ""},
		{"anyone's link quality", "from,to,link_quality\na,b,0.9\nb,a,0.3\n", nil, "a b; a>b 0.9/0.3", ""},
		{"olsrd's link quality", "lastHopIP,destinationIP,linkQuality\na,b,0.9\nb,a,0.3\n", nil, "a b; b>a 0.9/0.3", ""},
		{"netdiff", netdiff, nil, "a b; a>b 0.3/0.9", `not used: "cost"`},
		{"netdiff's cost, as asked", netdiff, asETX, "a b; a>b 0.5/0.5", ""},
		{"both qualities beside ETX", "from,to,etx,lq,nlq\na,b,3.7,0.9,0.3\n", nil, "a b; a>b 0.3/0.9", ""},
	})
}

func TestOtherToolsScenarios(t *testing.T) {
	positionsOnly := func(s *topologies.FileSpec) { s.PositionsOnly = true }
	const ids = `ifaces: { ids = ["s0", "s1", "s2"]; };`
	wantReadings(t, []reading{
		{"DOT", plainDOT, nil, "a@10,20 b c d e f; a>b 0.5/0.5, b>c 0.5/0.5, c>d 0.9/0.9, c>e f 0.9/0.9, a>d 0.7/0.7", "DOT"},
		{"directed DOT", "digraph { a -> b; b -> c [dir=both] }", nil, "a b c; a>b 1/0, b>c 1/1", "one way only"},
		{"GML", gml, nil, "Köln@10,20 0; Köln>0 0.9/0.4", "GML"},
		{"GML by its ids", gml, func(s *topologies.FileSpec) { s.NameKey = "id" }, "0@10,20 1; 0>1 0.9/0.4", `"label"`},
		{"GML of a backbone", "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 LinkSpeedRaw 64000.0 ] ]", nil, "1 2; 1=2 1/1 0s 64kbps", "taken as cables"},
		{"CORE", core, nil, "8@0,100 1@0,0 2@200,0 3@500,0; 8=1 0.9/0.9 25ms 100Mbps, 1>2 0.8/0.8", "100 pixels are 200 m"},
		{"CORE's positions", core, func(s *topologies.FileSpec) { s.PositionsOnly, s.Coordinates, s.NameKey = true, "metres", "name" },
			"sw@0,50 n1@0,0 n2@100,0 n3@250,0; sw=n1 0.9/0.9 25ms 100Mbps", "switches and hubs"},
		{"CORE with EMANE", strings.Replace(core, "WIRELESS_LAN", "EMANE", 1), nil, "8@0,100 1@0,0 2@200,0 3@500,0; 8=1 0.9/0.9 25ms 100Mbps", "a radio model of their own"},
		{"Cooja's disk", coojaDisk, nil, "4@0,5 7@30,5 9@90,5; 4>7 0.9/0.9", "positions_only"},
		{"Cooja's positions", coojaDisk, positionsOnly, "4@0,5 7@30,5 9@90,5", "Cooja"},
		{"Cooja's graph", coojaGraph, nil, "4@0,5 7@30,5 9@90,5; 4>9 0.6/0 rssi -70/-70", ""},
		{"EEL", eel, nil, "1 3 2; 1>2 1/1 loss 80/84 decides, 3>2 0/0 loss 400/400", `skipped: 1, "velocity"`},
		{"wmediumd's SNRs", wmediumd, nil, "s0 s1 s2; s0>s1 1/1 snr 20/8 decides, s1>s2 1/1 snr 30/30 decides", "not listed, given wmediumd's snr_db of 30: 1"},
		{"wmediumd's losses", ids + `model: { type = "prob"; default_prob = 1.0; links = ((0, 2, 0.0), (2, 1, 0.25)); };`, nil, "s0 s1 s2; s0>s2 1/1, s1>s2 0.75/0.75", ""},
		{"wmediumd's positions", ids + `model: { type = "path_loss"; positions = ((-50.0, 0.0), (0.0, 40.0, 3.0), (0.0, 0.0)); };`, nil, "s0@-50,0 s1@0,40,3 s2@0,0", ""},
		{"TOSSIM", tossim, nil, "0 3 1 2; 0>1 1/1 rssi -60.5/-62 decides", "never heard each other"},
		{"TOSSIM's bare gains", "1 2 -54.0\n2 1 -55.0\n1 3 -60.0\n3 1 -61.0\n", nil, "1 2 3; 1>2 1/1 rssi -54/-55 decides, 1>3 1/1 rssi -60/-61 decides", ""},
		{"gains under another power", tossim, func(s *topologies.FileSpec) { s.Signal = "gain" }, "0 3 1 2; 0>1 1/1 loss 60.5/62 decides, 0>2 1/1 loss 130/131 decides", ""},
	})
}

func TestPlaces(t *testing.T) {
	nameBy := func(key string) options { return func(s *topologies.FileSpec) { s.NameKey = key } }
	wantReadings(t, []reading{
		{"GeoJSON", geoJSON, nil, "mill@0,-111,12 5@0,0,12 mill-3@0,111,12; mill>5 0.4/0.4, 5>mill-3 0.8/0.8", "neither points nor lines"},
		{"projected GeoJSON", `{"crs": {"properties": {"name": "EPSG:32632"}}, "features": [{"geometry": {"type": "MultiPoint", "coordinates": [[500, 7], [600, 7]]}}]}`, nil, "0@500,7 1@600,7", "taken as metres"},
		{"GPX", `<gpx><metadata><name>sites</name></metadata><wpt lat="60" lon="8"><name>hut</name></wpt><wpt lat="60.001" lon="8"/></gpx>`, nil, "hut@0,-111 1@0,0", "GPX"},
		{"an array of nodes", `[{"id": "a", "x": 1, "y": 2, "colour": "red"}, {"id": "b", "x": 3, "y": 4, "z": 5}]`, nil, "a@1,2 b@3,4,5", `nodes that are not used: "colour"`},
		{"an array of vectors", `[{"name": "a", "position": [1, 2, 3]}, {"name": "b", "position": "4,5,0"}]`, nil, "a@1,2,3 b@4,5", ""},
		{"a line for each node", "{\"id\": \"a\", \"x\": 1, \"y\": 2}\n{\"id\": \"b\", \"x\": 3, \"y\": 4}\n", nil, "a@1,2 b@3,4", ""},
		{"an array of pairs", "[[1.25, 20], [30.25, 40]]", nil, "0@1,20 1@30,40", ""},
		{"heights", "name,x,y,height (ft)\na,0,0,100\nb,1,0,\n", nil, "a@0,0,30 b@1,0", ""},
		{"kilometres", "name,x_km,y (km)\na,1,2\n", nil, "a@1000,2000", ""},
		{"a box's height", `{"nodes": [{"id": "a", "x": 1, "y": 2, "width": 30, "height": 30}]}`, nil, "a@1,2", `"height"`},
		{"velocities", "id,x,y,u,v\na,1,2,0,1\nb,3,4,1,0\n", nil, "a@1,2 b@3,4", `"u", "v"`},
		{"a named column", "Standort,x,y\nRathaus,1,2\nMarkt,3,4\n", nameBy("standort"), "Rathaus@1,2 Markt@3,4", ""},
		{"a second name", "id,host,x,y\n1,a,1,2\n2,b,3,4\n", nameBy("host"), "a@1,2 b@3,4", ""},
		{"a likely column", "x,y,sensor_id\n1,2,a\n3,4,b\n", nil, "a@1,2 b@3,4", `named by column 3`},
		{"pandas's index", ",x,y\na,1,2\nb,3,4\n", nil, "a@1,2 b@3,4", ""},
		{"no names", "x,y\n1,2\n3,4\n", nil, "0@1,2 1@3,4", "numbered from 0"},
		{"a date for each node", "name,x,y,date\na,1,2,last spring\nb,3,4,01/02/2020\n", nil, "a@1,2 b@3,4", `"date"`},
		{"bare coordinates", "10.25 40\n200 -8\n", nil, "0@10,40 1@200,-8", "no header"},
		{"with decimal commas", "10,25 40,0\n200,0 8,0\n", nil, "0@10,40 1@200,8", ""},
		{"bare triples", "10.25 40 1\n200.25 8 2\n", nil, "0@10,40,1 1@200,8,2", ""},
		{"bare names", "hut,0,0\nmast,100,0\n", nil, "hut@0,0 mast@100,0", ""},
		{"a separator at each end", "a,0,0,\nb,100,0,\nc,200,0,\n", nil, "a@0,0 b@100,0 c@200,0", ""},
		{"a row of totals", "name,x,y\na,1,2\nb,3,4\nTotal,4,6\n", nil, "a@1,2 b@3,4", "rows of totals, skipped: 1 (line 4)"},
		{"a name typed twice", "name,x,y\nhut,1,2\nHut,3,4\n", nil, "hut@1,2 Hut@3,4", `only in case`},
		{"bare numbers", "1 20 300\n2 140 310\n3 260 290\n", nil, "1@20,300 2@140,310 3@260,290", ""},
		{"bare degrees", "7,60.001,8\n9,60.002,8\n", nil, "7@0,-111 9@0,0", "latitude and longitude"},
		{"bare with heights", "hut 5 0 2\nmast 100 0 30\n", nil, "hut@5,0,2 mast@100,0,30", ""},
		{"whole coordinates, as asked", "0 0\n100 0\n200 0\n", as("coordinates"), "0@0,0 1@100,0 2@200,0", ""},
	})
}

func TestBareRowsOfLinks(t *testing.T) {
	const three = "n m s; n>m 0.9/0.8, m>s 0.7/0"
	wantReadings(t, []reading{
		{"a short first row", "p q\nq r 50%\nr s 25%\n", nil, "p q r s; p>q 1/1, q>r 0.5/0.5, r>s 0.25/0.25", "taken as perfect: 1 (line 1)"},
		{"a short later row", "q r 50%\np q\nr s 25%\n", nil, "q r p s; q>r 0.5/0.5, p>q 1/1, r>s 0.25/0.25", ""},
		{"a title", "My mesh\nq r 50%\nr s 25%\n", nil, "q r s; q>r 0.5/0.5, r>s 0.25/0.25", `skipped: 1, "My mesh"`},
		{"no title, as asked", "o p\nq r 50%\nr s 25%\n", as("edges"), "o p q r s; o>p 1/1, q>r 0.5/0.5, r>s 0.25/0.25", ""},
		{"counts above", "3 2\n1 2 50%\n2 3 25%\n", nil, "1 2 3; 1>2 0.5/0.5, 2>3 0.25/0.25", "skipped"},
		{"a chain of numbers", "101 102\n102 103\n", nil, "101 102 103; 101>102 1/1, 102>103 1/1", ""},
		{"a weighted chain", "0 1 4\n1 2 1\n", asETX, "0 1 2; 0>1 0.5/0.5, 1>2 1/1", ""},
		{"further columns, as asked", "1 2 50% 1700000000\n2 3 25% 1700000009\n", as("edges"), "1 2 3; 1>2 0.5/0.5, 2>3 0.25/0.25", `"column 4"`},
		{"a named matrix", ",n,m,s\nn,,0.9,0\nm,0.8,,0.7\ns,0,0,\n", nil, three, "matrix"},
		{"with a corner and a title", "Delivery today\nfrom/to;n;m;s\nn;1;0,9;0\ns;0;0;1\nm;0,8;1;0,7\n", nil, "n s m; n>m 0.9/0.8, m>s 0.7/0", "skipped"},
		{"as R writes it", "n m s\nn NA 0.9 0\nm 0.8 NA 0.7\ns 0 0 NA\n", nil, three, ""},
		{"names above only", "n,m,s\n0,0.9,0\n0.8,0,0.7\n0,0,0\n", nil, three, ""},
		{"names like a header's", ",a,b\na,0,0.9\nb,0.8,0\n", nil, "a b; a>b 0.9/0.8", ""},
		{"a triangle", "\tn\tm\ts\nn\t-\nm\t90%\t-\ns\t0\t70%\t-\n", nil, "n m s; m>n 0.9/0.9, s>m 0.7/0.7", "one triangle"},
		{"a bare matrix", "0 1 0 0 0 0\n0 0 0 0 0 0\n0 0 0 0 0 0\n0 0 0 0 1 0\n0 0 0 1 0 0\n0 0 0 0 0 0\n", nil, "0 1 2 3 4 5; 0>1 1/0, 3>4 1/1", "matrix"},
		{"as JSON", "[[0, 1, 0, 0], [1, 0, 0, 0],\n [0, 0, 0, 0.5], [0, 0, 0.25, 0]]", nil, "0 1 2 3; 0>1 1/1, 2>3 0.5/0.25", "matrix"},
		{"of signals", ",n,m,s\nn,0,-60,0\nm,-62,0,-80\ns,0,-81,0\n", nil, "n m s; n>m 1/1 rssi -60/-62 decides, m>s 1/1 rssi -80/-81 decides", ""},
		{"of SNRs", ",n,m\nn,0,25\nm,22,0\n", func(s *topologies.FileSpec) { s.Signal = "snr" }, "n m; n>m 1/1 snr 25/22 decides", ""},
		{"of losses", ",n,m\nn,0,0\nm,0.25,0\n", func(s *topologies.FileSpec) { s.Quality = "loss" }, "n m; n>m 1/0.75", ""},
	})
}

func TestTwoPlausibleReadingsAreBothNamed(t *testing.T) {
	for content, formats := range map[string][]string{
		"0 1 0\n1 0 1\n0 1 0\n":                                {"matrix", "edges"},
		"0 0\n100 0\n200 0\n":                                  {"edges", "coordinates"},
		"17 240\n133 81\n290 12\n":                             {"edges", "coordinates"},
		"a 1 0.5\nb 2 0.25\n":                                  {"edges", "nodes"},
		"0 0 0\n1 1 0\n2 2 0\n3 0 1\n":                         {"edges", "nodes"},
		"0 0 5 5\n1 0 9 5\n0 1 6 5\n1 1 9 6\n":                 {"tracks", "cooja"},
		"1 2 0.9 -60\n1 3 0.5 -80\n2 1 0.8 -61\n3 1 0.4 -82\n": {"edges", "cooja"},
	} {
		_, err := parse(content, nil)
		wantRefusal(t, err, "f:1: this can be read as", "--set topology.format=", "(format "+formats[0]+")", "(format "+formats[1]+")")
		for _, format := range formats {
			if _, err := parse(content, as(format)); err != nil {
				t.Errorf("%q as %s: %v", content, format, err)
			}
		}
	}
	_, err := parse("1 1 2 50 0.9 0\n2 2 1 51 0.8 0\n3 1 3 60 0.5 0\n4 3 1 62 0.4 0\n", nil)
	wantRefusal(t, err, "a BonnMotion trace", "a table that needs a header")
}

func TestFormatsThatAreNotReadAreRefusedByName(t *testing.T) {
	for content, name := range map[string]string{
		"*Vertices 2\n1 \"a\"\n2 \"b\"\n*Edges\n1 2\n":                        "Pajek",
		"%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 0.5\n":     "Matrix Market",
		"c a graph\np edge 2 1\ne 1 2\n":                                      "DIMACS",
		"1 first\n2 second\n#\n1 2\n":                                         "Trivial Graph Format",
		"node n1 {\n    type router\n}\n":                                     ".imn",
		"package mine;\nnetwork Mesh {\n}\n":                                  "NED",
		"[General]\nnetwork = Mesh\n":                                         "omnetpp.ini",
		"name: lab\ntopology:\n  nodes:\n":                                    "containerlab",
		"#!/usr/bin/python\nimport sys\nfrom mininet.net import Mininet\n":    "Mininet",
		"$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47":   "NMEA",
		"Station 06:00:00:00:00:01 (on mesh0)\n\tsignal: -60 dBm\n":           "station dump",
		"[B.A.T.M.A.N. adv 2021.0, MainIF/MAC: mesh0/06:00:00:00:00:01]\n":    "batctl",
		`<gexf><graph/></gexf>`:                                               "GEXF",
		`<?xml version="1.0"?><kml/>`:                                         "KML",
		`<net version="1.9"><edge id="a"/></net>`:                             "SUMO road network",
		`{"type": "Topology", "objects": {}, "arcs": []}`:                     "TopoJSON",
		"ifaces: { ids = [\"a\"]; };\nprob: { rates = 12; matrix_list = () }": "first wmediumd",
	} {
		_, err := parse(content, nil)
		wantRefusal(t, err, "meshemu does not read this format", name)
		if !topologies.IsTopology(content) {
			t.Errorf("%s was taken for a scenario", name)
		}
	}
}

func TestDamagedFilesOfEachFormatAreRefusedWithTheirPlace(t *testing.T) {
	for content, want := range map[string]string{
		txtinfo + "10.1.0.4\t10.1.0.2\t0.4":                                                    "f:16: this row of olsrd's Topology has 3 of 5",
		"graph {\na -- b\nb -- ;\n}":                                                           "f:3: not valid DOT",
		"graph [\nnode [ label \"a\" ]\n]":                                                     "f:2: this node has no id",
		"graph [\nnode [ id ]\n]":                                                              `f:2: expected a value for "id"`,
		strings.Replace(wmediumd, "(0, 2", "(0, 3", 1):                                         `f:3: there is no station "3"`,
		eel + "50 nem:1 pathloss nem:2\n":                                                      "f:6: expected nem:ID,DB",
		"0 nem:1 commeffect nem:2,1,0,0,0,0,0\n":                                               "no pathloss or location events",
		tossim + "gain 3 1\n":                                                                  "f:7: expected `gain",
		",a,b,c\na,0,1,0\nb,1,0,1\n":                                                           "f:3: this matrix has 2 rows for 3 columns",
		",n,m,s\nn,0,1,0\nm,1,0,l\ns,0,1,0\n":                                                  `f:3: the link from "m" to "s" has "l"`,
		"n m s\nn 0.9 0\nm 0.8 0.7\ns 0 0.6\n":                                                 "f:2: this row of the matrix has 2 of 3 cells",
		"a,about 0,0\nb,100,0\nc,200,0\n":                                                      `f:1: the file has no links, and node "a" has no position`,
		"p q good\nq r 50%\nr s 25%\n":                                                         `f:1: the link from "p" to "q" has "good"`,
		"p q 50% 7\nq r 50%\nr s 25%\n":                                                        "f:1: this row has 4 cells",
		"src,dst,sent,received\na,b,10,11\n":                                                   `f:2: "received" is 11, more than the 10`,
		"src,dst,rssi\na,b,-60\nb,c,weak\n":                                                    `f:3: the link from "b" to "c" has "weak"`,
		"src,dst,type,delay\na,b,vpn,soon\n":                                                   `f:2: a cable cannot have "soon"`,
		"time,id,x,y\n0,a,0,0\n1/2/2020,a,5,0\n":                                               `f:3: "1/2/2020" is not a time`,
		"time,n,x,y\n0,1,0,0\n0,2,5,0\n":                                                       "set name_key",
		`[{"colour": "red"}]`:                                                                  "neither a link's ends",
		`<gpx><trk><trkseg><trkpt lat="1" lon="1"/></trkseg></trk></gpx>`:                      "has no <time>",
		`<fcd-export><timestep time="0"><vehicle id="v" pos="3"/></timestep></fcd-export>`:     "has no x and y",
		`{"features": [{"geometry": {"type": "Polygon", "coordinates": [[[0, 0], [1, 1]]]}}]}`: "has no Point",
	} {
		_, err := parse(content, nil)
		wantRefusal(t, err, want)
	}
}

func TestEveryTruncationOfANestedFormatIsRefused(t *testing.T) {
	for _, content := range []string{jsoninfo, visDocument, olsrdDOT, visDOT, plainDOT, gml, core, coojaDisk, geoJSON, sumo, gpx} {
		// Cut within its first words, a file is a line of names.
		for cut := strings.IndexAny(content, "{[<") + 1; cut < len(content); cut += 3 {
			_, err := parse(content[:cut], nil)
			wantRefusal(t, err, "f:")
		}
	}
}
