// ns-3's AODV on a ring of five nodes whose short way is cut. It prints the longest gap between the sending
// times of packets that arrived.
#include "ns3/aodv-module.h"
#include "ns3/applications-module.h"
#include "ns3/core-module.h"
#include "ns3/internet-module.h"
#include "ns3/mobility-module.h"
#include "ns3/propagation-module.h"
#include "ns3/wifi-module.h"

#include <iostream>
#include <set>

using namespace ns3;

static std::set<Time> arrived;

static void Note(Ptr<const Packet> packet)
{
    SeqTsHeader header;
    packet->PeekHeader(header);
    arrived.insert(header.GetTs());
}

int main(int argc, char** argv)
{
    uint32_t run = 1;
    bool generated = false;
    CommandLine flags;
    flags.AddValue("generated", "leave the ARP entries as they were generated", generated);
    flags.AddValue("run", "the seed", run);
    flags.Parse(argc, argv);
    RngSeedManager::SetRun(run);

    NodeContainer nodes(5);
    MobilityHelper().Install(nodes);
    auto losses = CreateObject<MatrixPropagationLossModel>();
    auto setLoss = [&](int a, double db) {
        losses->SetLoss(nodes.Get(a)->GetObject<MobilityModel>(), nodes.Get((a + 1) % 5)->GetObject<MobilityModel>(), db);
    };
    for (int a = 0; a < 5; a++)
    {
        setLoss(a, 60);
    }
    Simulator::Schedule(Seconds(10.01), [&] { setLoss(1, 1000); });

    auto channel = CreateObject<YansWifiChannel>();
    channel->SetPropagationLossModel(losses);
    channel->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
    YansWifiPhyHelper phy;
    phy.SetChannel(channel);
    WifiMacHelper mac;
    mac.SetType("ns3::AdhocWifiMac");
    WifiHelper wifi;
    wifi.SetStandard(WIFI_STANDARD_80211a);
    wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager");
    NetDeviceContainer radios = wifi.Install(phy, mac, nodes);

    InternetStackHelper stack;
    stack.SetIpv6StackInstall(false);
    stack.SetRoutingHelper(AodvHelper());
    stack.Install(nodes);
    Ipv4InterfaceContainer addresses = Ipv4AddressHelper("10.0.0.0", "255.255.0.0").Assign(radios);
    // AODV finds a failed frame's neighbour in the ARP cache, but not among the entries that NeighborCacheHelper makes.
    NeighborCacheHelper().PopulateNeighborCache(addresses);
    for (int a = 0; a < 5 && !generated; a++)
    {
        auto cache = nodes.Get(a)->GetObject<Ipv4L3Protocol>()->GetInterface(1)->GetArpCache();
        cache->Lookup(addresses.GetAddress((a + 1) % 5))->MarkPermanent();
        cache->Lookup(addresses.GetAddress((a + 4) % 5))->MarkPermanent();
    }

    UdpServerHelper(9).Install(nodes.Get(2)).Get(0)->TraceConnectWithoutContext("Rx", MakeCallback(&Note));
    UdpClientHelper source(addresses.GetAddress(2), 9);
    source.SetAttribute("Interval", TimeValue(MilliSeconds(50)));
    source.SetAttribute("PacketSize", UintegerValue(500));
    source.SetAttribute("MaxPackets", UintegerValue(400));
    source.Install(nodes.Get(0)).Start(Seconds(2));
    Simulator::Stop(Seconds(24));
    Simulator::Run();

    arrived.insert(Seconds(22));
    Time last = Seconds(2), longest;
    for (Time sent : arrived)
    {
        longest = std::max(longest, sent - last);
        last = sent;
    }
    std::cout << "outage_max_s=" << longest.GetSeconds() << "\n";
    Simulator::Destroy();
}
