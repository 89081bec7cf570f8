// Runs nodes from an ns-2 movement file on ns-3's 802.11b, and prints what arrived as JSON.
// docs/ns3.md gives the reason for each setting.

#include <ns3/command-line.h>
#include <ns3/config.h>
#include <ns3/double.h>
#include <ns3/inet-socket-address.h>
#include <ns3/internet-stack-helper.h>
#include <ns3/ipv4-address-helper.h>
#include <ns3/neighbor-cache-helper.h>
#include <ns3/ns2-mobility-helper.h>
#include <ns3/olsr-helper.h>
#include <ns3/simulator.h>
#include <ns3/socket.h>
#include <ns3/string.h>
#include <ns3/traffic-control-helper.h>
#include <ns3/udp-socket-factory.h>
#include <ns3/wifi-mac-helper.h>
#include <ns3/yans-wifi-helper.h>

#include <fstream>
#include <iostream>
#include <vector>

using namespace ns3;

namespace {

struct Settings {
    std::string mode, trace, flows;
    uint32_t nodes = 0;
    double range = 0;
    Time duration;
};

// Flow is a constant stream of UDP datagrams. A broadcast one is counted at `to` alone.
struct Flow {
    uint32_t from, to, size;
    bool broadcast;
    Time interval, start, stop;
    Ptr<Socket> source;
    uint64_t sent = 0, delivered = 0;
};

// readFlows reads lines of "FROM TO BROADCAST SIZE INTERVAL START STOP", with times in nanoseconds.
std::vector<Flow> readFlows(const Settings& settings) {
    std::ifstream file(settings.flows);
    file >> std::boolalpha;
    std::vector<Flow> flows;
    Flow flow;
    int64_t interval, start, stop;
    while (file >> flow.from >> flow.to >> flow.broadcast >> flow.size >> interval >> start >> stop) {
        NS_ABORT_MSG_IF(flow.from >= settings.nodes || flow.to >= settings.nodes || interval <= 0,
                        settings.flows << ":" << flows.size() + 1 << ": no such node, or no interval");
        flow.interval = NanoSeconds(interval);
        flow.start = NanoSeconds(start);
        flow.stop = NanoSeconds(stop);
        flows.push_back(flow);
    }
    NS_ABORT_MSG_IF(!file.eof() || flows.empty(), settings.flows << ":" << flows.size() + 1 << ": not a flow");
    return flows;
}

NetDeviceContainer installRadios(const NodeContainer& nodes, const Settings& settings) {
    YansWifiChannelHelper channel;
    channel.SetPropagationDelay("ns3::ConstantSpeedPropagationDelayModel");
    channel.AddPropagationLoss("ns3::RangePropagationLossModel", "MaxRange", DoubleValue(settings.range));
    YansWifiPhyHelper phy;
    phy.SetChannel(channel.Create());

    WifiHelper wifi;
    wifi.SetStandard(WIFI_STANDARD_80211b);
    wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager", "DataMode", StringValue("DsssRate2Mbps"));
    WifiMacHelper mac;
    mac.SetType("ns3::AdhocWifiMac");
    return wifi.Install(phy, mac, nodes);
}

Ipv4InterfaceContainer installStacks(const NodeContainer& nodes, const NetDeviceContainer& radios, const Settings& settings) {
    InternetStackHelper stack;
    stack.SetIpv6StackInstall(false);
    if (settings.mode == "olsr") {
        stack.SetRoutingHelper(OlsrHelper());
    }
    stack.Install(nodes);
    Ipv4InterfaceContainer interfaces = Ipv4AddressHelper("10.77.0.0", "255.255.0.0").Assign(radios);
    TrafficControlHelper().Uninstall(radios); // Assign put a second queue before the radio's own
    NeighborCacheHelper().PopulateNeighborCache(interfaces);
    return interfaces;
}

// send counts a packet as sent even when there is no route for it, as manetbed does.
void send(Flow* flow, InetSocketAddress to) {
    flow->sent++;
    flow->source->SendTo(Create<Packet>(flow->size), 0, to);
    if (Simulator::Now() + flow->interval < flow->stop) {
        Simulator::Schedule(flow->interval, send, flow, to);
    }
}

void receive(Flow* flow, Ptr<Socket> sink) {
    while (sink->Recv()) {
        flow->delivered++;
    }
}

void startFlow(Flow* flow, uint16_t port, const NodeContainer& nodes, const Ipv4InterfaceContainer& interfaces) {
    Ptr<Socket> sink = Socket::CreateSocket(nodes.Get(flow->to), UdpSocketFactory::GetTypeId());
    sink->Bind(InetSocketAddress(Ipv4Address::GetAny(), port));
    sink->SetRecvCallback(MakeBoundCallback(receive, flow));

    flow->source = Socket::CreateSocket(nodes.Get(flow->from), UdpSocketFactory::GetTypeId());
    flow->source->SetAllowBroadcast(flow->broadcast);
    Ipv4Address to = flow->broadcast ? Ipv4Address::GetBroadcast() : interfaces.GetAddress(flow->to);
    Simulator::ScheduleWithContext(flow->from, flow->start, send, flow, InetSocketAddress(to, port));
}

} // namespace

int main(int argc, char** argv) {
    Settings settings;
    CommandLine line;
    line.AddValue("mode", "olsr routes the flows; direct sends them in one hop", settings.mode);
    line.AddValue("trace", "the ns-2 movement file", settings.trace);
    line.AddValue("flows", "the file of flows", settings.flows);
    line.AddValue("nodes", "how many nodes there are", settings.nodes);
    line.AddValue("range", "the disc's radius in metres", settings.range);
    line.AddValue("duration", "how long to run, as in 360s", settings.duration);
    line.Parse(argc, argv);
    NS_ABORT_MSG_IF(settings.mode != "olsr" && settings.mode != "direct", "--mode must be olsr or direct");
    std::vector<Flow> flows = readFlows(settings);

    NodeContainer nodes(settings.nodes);
    Ns2MobilityHelper(settings.trace).Install();
    Ipv4InterfaceContainer interfaces = installStacks(nodes, installRadios(nodes, settings), settings);
    uint16_t port = 47700;
    for (Flow& flow : flows) {
        startFlow(&flow, port++, nodes, interfaces);
    }
    Simulator::Stop(settings.duration);
    Simulator::Run();

    uint64_t sent = 0, delivered = 0;
    for (const Flow& flow : flows) {
        sent += flow.sent;
        delivered += flow.delivered;
    }
    std::cout << "{\"sent\": " << sent << ", \"delivered\": " << delivered << "}\n";
    Simulator::Destroy();
}
