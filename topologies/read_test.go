package topologies_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"meshemu/topologies"
	"meshemu/topologies/internal/export"
)

const (
	netJSON = `{"type": "NetworkGraph", "metric": "ETX",
"nodes": [{"id": "a", "local_addresses": ["a2"]}, {"id": "b"}, {"id": "c"}],
"links": [{"source": "a2", "target": "b", "cost": 4}, {"source": "b", "target": "c", "cost": 4096}]}`
	graphML = `<?xml version="1.0"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="edge" attr.name="PDR"><default>0.5</default></key>
<graph edgedefault="directed"><node id="a"/><node id="b"/><node id="c"/>
<edge source="a" target="b"><data key="d0">0.9</data></edge>
<edge source="b" target="c" directed="false"/>
</graph></graphml>`
	meshviewer = `{"nodes": [{"node_id": "a", "hostname": "roof", "location": {"latitude": 50, "longitude": 8}},
{"node_id": "b", "hostname": "same", "location": {}, "is_online": false}, {"node_id": "c", "hostname": "same"}],
"links": [{"type": "wifi", "source": "a", "target": "b", "source_tq": 0.5, "target_tq": 0.4},
{"type": "wifi", "source": "b", "target": "a", "source_tq": 0.9, "target_tq": 0.8}, {"type": "vpn", "source": "b", "target": "c"}]}`
	roofnet = "606062400,1,0,7,9,0.9,20,5\n606062400,2,0,9,7,8e-1,20,5\n606062403,3,0,7,9,0.25,20,5\n"
	table   = "source,target,delivery\na,b,0.9\nb,c,0.25\n"
)

func TestTablesAsPeopleSaveThem(t *testing.T) {
	for name, content := range map[string]string{
		"clean":             table,
		"decimal commas":    "source;target;delivery\r\na;b;0,9\r\nb;c;0,25\r\n",
		"quoted decimals":   "source,target,delivery\na,b,\"0,9\"\nb,c,\"0,25\"",
		"separator line":    "sep=;\nsource;target;delivery\na;b;0.9\nb;c;0.25\n",
		"percent signs":     "from\tto\tquality\na\tb\t90 %\nb\tc\t25%\n",
		"percent header":    "SRC,DST,Quality (%)\na,b,90\nb,c,25\n",
		"plain percentages": "Source Node,Target Node,PDR\na,b,90\nb,c,25\n",
		"title and gaps":    "Links from roof to roof\nNoise = -5 dBm,,\n\n,From , To,Delivery Ratio,\n,a,b,0.9,\n,,,,\n\n,b,c,0.25,\n",
		"columns reordered": "id,pdr,rssi,rx,tx\n1,0.9,-60,b,a\n2,0.25,,c,b\n",
		"header repeated":   "source,target,delivery\na,b,0.9\nsource,target,delivery\nb,c,0.25\n",
		"commented header":  "# links from roof to roof\n# src dst pdr\na  b\t0.9 # good\nb c 0.25\n",
		"packet counts":     "node1,node2,tx,rx,pdr\na,b,100,90,0.9\nb,c,100,25,0.25\n",
		"neighbours":        "Node,Neighbour,loss_pc\na,b,10\nb,c,75\n",
		"loss":              "a|b|loss\na|b|0.1\nb|c|0.75\n",
		"TQ of 255":         "source,target,tq\na,b,229.5\nb,c,63.75\n",
		"no header":         "My mesh as measured today\na b 90%\nb c 25%\n",
		"NetworkX":          "a b {'delivery': 0.9}\nb c {'delivery': np.float64(0.25), 'colour': 'red'}\n",
		"JSON records":      `[{"from": "a", "to": "b", "pdr": "90%"}, {"from": "b", "to": "c", "pdr": 0.25}]`,
	} {
		t.Run(name, func(t *testing.T) {
			d := mustParse(t, content, nil)
			if got := linksOf(&d.Topology); got != "a>b 0.9/0.9, b>c 0.25/0.25" || len(d.Nodes) != 3 || len(doubtsOf(d)) > 0 {
				t.Errorf("%d nodes, %s, doubts %v", len(d.Nodes), got, doubtsOf(d))
			}
		})
	}
}

func TestReadings(t *testing.T) {
	for _, c := range []struct {
		name, content string
		change        options
		links, said   string
	}{
		{"ETX and aliases", netJSON, nil, "a>b 0.5/0.5, b>c 0/0", "another address"},
		{"scaled ETX", "a b 4096\nb c 1024\n", func(s *topologies.FileSpec) { s.Quality, s.Scale = "etx", 1024 }, "a>b 0.5/0.5, b>c 1/1", "/ 1024 is ETX"},
		{"ETX each way", "src,dst,etx\na,b,4\nb,a,1\nb,c,INFINITE\nc,d,0.1\n", nil, "a>b 0.5/1, b>c 0/0, c>d 1/1", "below 1"},
		{"GraphML defaults and directions", graphML, nil, "a>b 0.9/0, b>c 0.5/0.5", "one way only"},
		{"forced direction", graphML, func(s *topologies.FileSpec) { s.Direction = "undirected" }, "a>b 0.9/0.9, b>c 0.5/0.5", ""},
		{"parallel links", meshviewer, nil, "a>b 0.8/0.9, b=c 1/1", "merged into the best"},
		{"wireless only", meshviewer, wirelessOnly, "a>b 0.8/0.9", "without a wireless link, left out as asked: 1"},
		{"names from a field", meshviewer, func(s *topologies.FileSpec) { s.NameKey = "hostname" }, "roof>b 0.8/0.9, b=c 1/1", "missing or shared: 2"},
		{"largest part", "a b\nc d\nd e\n", func(s *topologies.FileSpec) { s.LargestPart = true }, "c>d 1/1, d>e 1/1", "largest part, left out as asked: 2"},
		{"least delivery", table, func(s *topologies.FileSpec) { s.MinDelivery = 0.5 }, "a>b 0.9/0.9", "min_delivery"},
		{"numbers as ids", `{"nodes": [{"id": 8}, {"id": "8"}], "links": [{"source": 8.0, "target": "x"}]}`, nil, "8>x 1/1", `only a link names, added: 1, "x"`},
		{"places as ids", `{"batadv": {"nodes": [{"node_id": "a"}, {"node_id": "b"}], "links": [{"source": 1, "target": 0, "tq": 2, "vpn": true}]}}`, nil, "b=a 0.5/0.5", "by their place"},
		{"Python's JSON", `{"directed": false, "edges": [{"source": "NaN", "target": "b", "etx": Infinity, "x": NaN}]}`, nil, "NaN>b 0/0", "is ETX"},
		{"collection", `{"type": "NetworkCollection", "collection": [` + netJSON + `]}`, nil, "a>b 0.5/0.5, b>c 0/0", "is ETX"},
		{"a named field", `{"links": [{"source": "a", "target": "b", "cost": 7, "properties": {"wieght": 4}}]}`,
			func(s *topologies.FileSpec) { s.QualityKey, s.Quality = "properties.wieght", "etx" }, "a>b 0.5/0.5", `"wieght" is ETX`},
		{"OLSR's two qualities", "from,to,lq,nlq\na,b,0.5,0.9\n", nil, "a>b 0.9/0.5", ""},
		{"olsrd's own JSON", `{"topology": [{"lastHopIP": "a", "destinationIP": "b", "linkQuality": 0.5, "neighborLinkQuality": 0.9, "tcEdgeCost": 2275}]}`, nil, "a>b 0.9/0.5", ""},
		{"two ids", `{"nodes": [{"id": "m1", "node_id": "a"}, {"node_id": "b", "id": "m2"}], "links": [{"source": "m1", "target": "m2"}]}`, nil, "a>b 1/1", ""},
		{"measured table", "src,dst,pdr\na,b,0.9\nb,a,0.8\na,c,0\nc,a,0\nb,c,0.5\nc,b,n/a\n", nil, "a>b 0.9/0.8, b>c 0.5/0", "without a quality, skipped: 1 (line 7)"},
		{"Gephi's types", "Source,Target,Type,PDR\na,b,Directed,0.9\nb,c,Undirected,0.5\n", nil, "a>b 0.9/0, b>c 0.5/0.5", ""},
		{"a cable beside a radio", "from,to,pdr,type\na,b,0.9,wifi\na,b,,ethernet\nb,c,1,laser\n", nil, "a=b 1/1, b>c 1/1", `unknown type, taken as wireless: 1, "laser"`},
		{"a speed is not a measurement", "from,to,pdr,rate\na,b,0.9,11\nb,c,0.5,54\n", nil, "a>b 0.9/0.9, b>c 0.5/0.5", ""},
		{"nodes called like columns", "src dst\nsrc a\na a\n", nil, "src>dst 1/1, src>a 1/1", "itself, skipped: 1 (line 3)"},
		{"two columns with a header", "node1,node2\nx,y\n", nil, "x>y 1/1", "no quality"},
		{"an unknown header", "links,rechts\nx,y\ny,z\n", nil, "links>rechts 1/1, x>y 1/1, y>z 1/1", "if it is a header"},
		{"a commented row", table + "#c,d,0.5\n", nil, "a>b 0.9/0.9, b>c 0.25/0.25", "comment sign, skipped: 1 (line 4)"},
	} {
		t.Run(c.name, func(t *testing.T) {
			d := mustParse(t, c.content, c.change)
			if got := linksOf(&d.Topology); got != c.links || len(doubtsOf(d)) > 0 {
				t.Errorf("got %s with doubts %v, want %s", got, doubtsOf(d), c.links)
			}
			wantText(t, strings.Join(slices.Concat(d.Asked, d.Rules, d.Notes), "\n"), c.said)
			wantRoundTrip(t, &d.Topology)
		})
	}
}

func TestDeliveryByRate(t *testing.T) {
	for _, content := range []string{
		roofnet,
		"exp_id,link_test,test_phase,src,dst,delivery_ratio,signal,noise\n" + roofnet,
		strings.ReplaceAll(roofnet, ",", " "),
		"from,to,rate,delivery\n7,9,1 Mb/s,0.9\n9,7,1,0.8\n7,9,11Mbps,0.25\n",
	} {
		d := mustParse(t, content, nil)
		if got := linksOf(&d.Topology) + "; " + export.ByRate(d.Links[0].ByRate); got != "7>9 0.9/0.8; 1Mbps 0.9 0.8; 11Mbps 0.25 0" {
			t.Errorf("%q gave %s", content, got)
		}
		wantRoundTrip(t, &d.Topology)
	}
}

func TestUnclearFilesAreDescribedButNotRun(t *testing.T) {
	for content, option := range map[string]string{
		"a b 1.5\nb c 2\n":                                             "quality=etx",
		"a b 0.5\nb c 0.2\n":                                           "quality=delivery",
		"src,dst,quality\na,b,70\nb,c,200\n":                           "quality=tq",
		"src,dst,pdr %\na,b,0.7\nb,c,0.2\n":                            "quality=percent",
		"src,dst,etx\na,b,1024\nb,c,2048\n":                            "scale=1024",
		"src,dst,etx\na,b,0.5\nb,c,0.9\n":                              "quality=delivery",
		"src,dst,wieght\na,b,1\nb,c,2\n":                               "quality_key=wieght",
		strings.NewReplacer("ETX", "TQ", "4096", "2").Replace(netJSON): "quality=inverse",
		"src,dst,pdr\na,b,\nb,c,\n":                                    "quality=none",
		"src,dst,pdr\na,b,1\nb,a,1\nb,c,1\nc,d,1\n":                    "direction=undirected",
		strings.Replace(netJSON, "ETX", "ff_dat", 1):                   "quality=etx",
	} {
		d := mustParse(t, content, nil)
		if len(doubtsOf(d)) != 1 || len(d.Links) < 2 {
			t.Fatalf("%q: %d links, doubts %v", content, len(d.Links), doubtsOf(d))
		}
		wantText(t, doubtsOf(d)[0], option)
		spec := topologies.DefaultSpec()
		spec.Path = "f"
		_, err := build(topologies.Description{Topology: spec}, 1, map[string]string{"f": content})
		wantRefusal(t, err, "f: ", "--set topology."+option)
	}
}

func TestDamagedFilesAreRefusedWithTheirPlace(t *testing.T) {
	for content, want := range map[string]string{
		" \n":                                      "f:1: the file is empty",
		"source,target,delivery\n":                 "f:1: the file has no nodes and no links",
		table + "c,d":                              "f:4: the last row has 2 of 3 cells",
		table + "c\nd,e,1\n":                       `f:4: the link from "c" has no target`,
		table + "c,d,0,5\n":                        "f:4: this row has 4 cells",
		table + "c,d,1.5\n":                        `f:4: the link from "c" to "d" has 1.5 for its "delivery", outside 0 to 1`,
		table + "c,d,good\n":                       `f:4: the link from "c" to "d" has "good"`,
		table + "\"c,d,1\ne,f,1\n":                 "f:4: a quote opens here",
		"src,dst,etx\na,b,-1\n":                    "f:2: the link",
		"src,dst,pdr,PDR\na,b,1,0\n":               `f:1: two columns are called "PDR"`,
		"name,x,y\na,\"1,200\",0\n":                "f:2: the comma in",
		"name,lat,lon\na,#DIV/0!,11\n":             `f:2: the file has no links, and node "a" has no position from which to find them: its latitude "#DIV/0!" and longitude "11"`,
		"<graphml><graph>\n<node id='a'>\n</edge>": `f:3: not valid XML: the element "node" of line 2 is closed by "</edge>"`,
		"<graphml><graph/></graphml>\n</graph>":    `f:2: not valid XML: "</graph>" closes no element`,
		"name,x,y\na,0,0\nb,,\n":                   `f:3: the file has no links, and node "b" has no position`,
		"name,latitude\na,51.3\nb,51.4\n":          "f:1: not a topology",
		"item,size,price\nnut,4,10\nbolt,5,12\n":   "f:1: no columns are named for a link's ends",
		"Dear reader,\nthis is only a letter to you.\nIt has no links in it at all.\n": "f:1: not a topology",
		roofnet + "606062409,3,0,7,9,0.25,20,5\n":                                      "f:4: unknown Roofnet experiment",
		roofnet + "606062401,3,0,7,9,0.2":                                              "f:4: the last row has 6 of 8",
		"seed = 1\n[topology]\nkind = 'line'\n":                                        "f:1: this looks like a scenario",
		"{\n\"links\": [,]}":                                                           "f:2: not valid JSON at column 11",
		netJSON + "\n{}":                                                               "f:4: more text follows",
		"// mine\n" + netJSON:                                                          "f:1: JSON cannot have comments",
		`{"type": "DeviceConfiguration"}`:                                              `f:1: this is JSON of type "DeviceConfiguration"`,
		`{"links": 3}`:                                                                 "f:1: expected a list",
		`{"links": [{"target": "b"}]}`:                                                 "f:1: link 1 has no source",
		strings.Replace(netJSON, `{"id": "c"}`, `{"id": "c", "local_addresses": ["a2"]}`, 1): "f:3: a link ends at \"a2\", an address that several",
		"<html></html>": "f:1: meshemu does not read this format: it is a web page",
		strings.Replace(graphML, `<node id="a"/>`, "<node/>", 1): "f:4: this <node> has no id",
		"hello world\n":                "f:1: no columns are named",
		"person,age\nann,31\nbob,47\n": "f:1: no columns are named",
		"nodes: 3\nspacing: 50\n":      "f:1: not a topology",
		"a a\n":                        "none of the file's 1 links is left",
	} {
		_, err := parse(content, nil)
		wantRefusal(t, err, want)
	}
}

func TestEveryTruncationOfAStructuredFileIsRefused(t *testing.T) {
	for _, content := range []string{netJSON, graphML, meshviewer} {
		for cut := range len(content) {
			_, err := parse(content[:cut], nil)
			wantRefusal(t, err, "f:")
		}
	}
}

func TestOptionsThatNameNothing(t *testing.T) {
	_, err := parse(table, func(s *topologies.FileSpec) { s.QualityKey = "delivry" })
	wantRefusal(t, err, `did you mean "delivery"`)
	_, err = parse(table, func(s *topologies.FileSpec) { s.NameKey = "label" })
	wantRefusal(t, err, "name_key")
}

func TestPositions(t *testing.T) {
	// A hundredth of a degree is 1112 m northwards, and half that eastwards at 60°.
	const links = "a b\nb c\nc d\nd e\n"
	for name, files := range map[string]map[string]string{
		"a second file":    {"f": links, "p": "a,60,10.01\nb,60.01,10.01\nc,60.01,10.02\nd,0,0\ne,95,10\nz,60.02,10.01\n"},
		"named columns":    {"f": links, "p": "Lng;Node;Lat\n10,01;a;60\n10,01;b;60,01\n10,02;c;60,01\n-70;d;-30\n10;e;\n"},
		"beside each link": {"f": "src,dst,src_lat,src_lon,dst_lat,dst_lon\na,b,60,10.01,60.01,10.01\nb,c,,,60.01,10.02\nd,e,,,,\n"},
		"latitude in x": {"f": `{"nodes": [{"id": "a", "x": 60.00, "y": 10.01}, {"id": "b", "x": 60.01, "y": 10.01}, {"id": "c", "x": 60.01, "y": 10.02},
			{"id": "d", "x": 0, "y": 0}, {"id": "e", "x": "here"}], "links": [["a", "b"]]}`},
	} {
		d, err := filesOf(files).Read(specFor("f", func(s *topologies.FileSpec) {
			if files["p"] != "" {
				s.Positions = "p"
			}
		}))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		a, b, c := d.Nodes[0].Position, d.Nodes[1].Position, d.Nodes[2].Position
		if math.Abs(b.Y-a.Y-1112) > 1 || math.Abs(b.X-a.X) > 1 || math.Abs(c.X-b.X-556) > 1 || d.Nodes[3].Placed || d.Nodes[4].Placed {
			t.Errorf("%s: %v", name, d.Nodes)
		}
	}
}

func TestGeneratedMeshnetLabPositionsStayMetres(t *testing.T) {
	d := mustParse(t, `{"nodes": [{"id": 0, "x": 3, "y": 4}, {"id": 1, "x": 4, "y": 4}], "links": [{"source": 0, "target": 1}]}`, nil)
	if got := d.Nodes[1].Position; got != (topologies.Point{X: 4, Y: 4}) {
		t.Errorf("got %v", got)
	}
}

func TestScenariosAreToldFromTopologies(t *testing.T) {
	for content, want := range map[string]bool{
		netJSON: true, graphML: true, roofnet: true, table: true, ns2: true, bonnMotion: true,
		"sep=;\n" + table: true, "Noise = -5\n" + table: true, `[["a", "b"]]`: true,
		"": true, "# empty\n": false, "[topology]\nkind = 'line'": false, "seed = 1\n": false,
		"duration 30s\n[[link]] # first\n": false, "[topology\n": false, "topology.kind = 'line'\n": false,
	} {
		if got := topologies.IsTopology(content); got != want {
			t.Errorf("%q: got %v", content, got)
		}
	}
}

func TestAFileIsOpenedOnceForAllSeeds(t *testing.T) {
	opened := 0
	files := topologies.NewFiles(func(path string) (string, []byte, error) {
		opened++
		return path, []byte(table), nil
	})
	d := topologies.Description{Topology: topologies.DefaultSpec(), Mobility: topologies.DefaultMobility()}
	d.Topology.Path = "f"
	for seed, want := range []string{"a>b 0.9/0.9, b>c 0.25/0.25", "b>a 0.1/0.1, b>c 0.25/0.25", "a>b 0.9/0.9, b>c 0.25/0.25"} {
		if d.Links = nil; seed == 1 {
			d.Links = []topologies.LinkSpec{{A: "b", B: "a", Delivery: new(0.1)}}
		}
		mesh, err := topologies.Build(d, topologies.Setting{Seed: uint64(seed), Files: files})
		if err != nil || linksOf(mesh) != want {
			t.Fatalf("seed %d: %v, %v", seed, mesh, err)
		}
		wantText(t, fmt.Sprint(mesh.Notes), `f: "delivery" is the delivery`)
	}
	if opened != 1 {
		t.Errorf("opened %d times", opened)
	}
}

func TestARunNotesOnlyTheRulesThatWereGuessed(t *testing.T) {
	files := topologies.NewFiles(func(path string) (string, []byte, error) { return path, []byte(table), nil })
	for meaning, guessed := range map[string]bool{"auto": true, "tq": true, "delivery": false, "none": false} {
		d := topologies.Description{Topology: topologies.DefaultSpec(), Mobility: topologies.DefaultMobility()}
		d.Topology.Path, d.Topology.Quality, d.Topology.Direction = "f", meaning, "undirected"
		mesh, err := topologies.Build(d, topologies.Setting{Files: files})
		if err != nil {
			t.Fatal(err)
		}
		document, _ := files.Read(d.Topology.FileSpec)
		if (len(mesh.Notes) > 0) != guessed || (len(document.Asked) > 0) == guessed {
			t.Errorf("%s: the notes are %q, and the rules asked for %q", meaning, mesh.Notes, document.Asked)
		}
	}
}
