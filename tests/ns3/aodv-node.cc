// Runs one ns-3 node with AODV in real time, as the routing command of a node in a lab.
// It takes that node's place on the air. docs/ns3.md gives the reason for each setting.

#include <ns3/aodv-helper.h>
#include <ns3/boolean.h>
#include <ns3/command-line.h>
#include <ns3/fd-net-device.h>
#include <ns3/global-value.h>
#include <ns3/internet-stack-helper.h>
#include <ns3/ipv4.h>
#include <ns3/rng-seed-manager.h>
#include <ns3/simulator.h>
#include <ns3/string.h>
#include <ns3/v4ping.h>

#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cstring>
#include <fstream>
#include <iostream>

using namespace ns3;

namespace {

std::string labVariable(const char* name) {
    const char* value = std::getenv(name);
    NS_ABORT_MSG_UNLESS(value, name << " is not set; run this as a node's routing command");
    return value;
}

void must(int result, const char* what) {
    NS_ABORT_MSG_IF(result < 0, what << ": " << std::strerror(errno));
}

ifreq requestAbout(const std::string& interface) {
    ifreq request{};
    interface.copy(request.ifr_name, IFNAMSIZ - 1);
    return request;
}

// silenceKernel leaves the node's own IP stack with no address to answer for, and stops it forwarding.
void silenceKernel(const std::string& interface) {
    int control = socket(AF_INET, SOCK_DGRAM, 0);
    must(control, "opening a socket");
    ifreq request = requestAbout(interface);
    request.ifr_addr.sa_family = AF_INET; // 0.0.0.0 removes the address
    must(ioctl(control, SIOCSIFADDR, &request), "removing the address");
    close(control);
    std::ofstream forwarding("/proc/sys/net/ipv4/conf/" + interface + "/forwarding");
    NS_ABORT_MSG_UNLESS(forwarding << 0 << std::flush, "cannot turn forwarding off");
}

// openDevice does the work of EmuFdNetDeviceHelper, which needs a setuid program.
Ptr<FdNetDevice> openDevice(const std::string& interface) {
    int frames = socket(AF_PACKET, SOCK_RAW, 0);
    must(frames, "opening a packet socket");
    sockaddr_ll link{};
    link.sll_family = AF_PACKET;
    link.sll_protocol = htons(ETH_P_ALL);
    link.sll_ifindex = if_nametoindex(interface.c_str());
    must(bind(frames, reinterpret_cast<sockaddr*>(&link), sizeof link), "binding the packet socket");
    ifreq request = requestAbout(interface);
    must(ioctl(frames, SIOCGIFHWADDR, &request), "reading the MAC address");
    Mac48Address mac;
    mac.CopyFrom(reinterpret_cast<uint8_t*>(request.ifr_hwaddr.sa_data));

    auto device = CreateObject<FdNetDevice>();
    device->SetFileDescriptor(frames);
    device->SetAddress(mac);
    device->SetIsBroadcast(true);
    return device;
}

void installAodv(Ptr<Node> node, Ptr<NetDevice> device, Ipv4Address local) {
    InternetStackHelper stack;
    stack.SetIpv6StackInstall(false);
    stack.SetRoutingHelper(AodvHelper());
    stack.Install(node);

    // ns-3's AODV hears only its interface's broadcast address, and RFC 3561 sends to 255.255.255.255.
    Ipv4InterfaceAddress address(local, Ipv4Mask::GetOnes());
    address.SetBroadcast(Ipv4Address::GetBroadcast());
    auto ip = node->GetObject<Ipv4>();
    uint32_t index = ip->AddInterface(device);
    ip->AddAddress(index, address);
    ip->SetUp(index);
}

void printReply(Time roundTrip) {
    std::cout << "reply after " << roundTrip.GetMilliSeconds() << " ms" << std::endl;
}

void installPing(Ptr<Node> node, Ipv4Address target, Time start, Time stop) {
    auto ping = CreateObject<V4Ping>();
    ping->SetAttribute("Remote", Ipv4AddressValue(target));
    ping->SetAttribute("Interval", TimeValue(MilliSeconds(200)));
    ping->TraceConnectWithoutContext("Rtt", MakeCallback(printReply));
    ping->SetStartTime(start);
    ping->SetStopTime(stop);
    node->AddApplication(ping);
}

} // namespace

int main(int argc, char** argv) {
    GlobalValue::Bind("SimulatorImplementationType", StringValue("ns3::RealtimeSimulatorImpl"));
    GlobalValue::Bind("ChecksumEnabled", BooleanValue(true));

    std::string target;
    Time start, stop;
    CommandLine flags;
    flags.AddValue("ping", "an address to ping five times a second", target);
    flags.AddValue("start", "of the pings", start);
    flags.AddValue("stop", "of the pings", stop);
    flags.Parse(argc, argv);

    const std::string interface = labVariable("MANETBED_IFACE");
    const Ipv4Address local(labVariable("MANETBED_ADDR").c_str());
    RngSeedManager::SetRun(local.Get()); // or all nodes would draw the same jitter
    silenceKernel(interface);

    auto node = CreateObject<Node>();
    auto device = openDevice(interface);
    node->AddDevice(device);
    installAodv(node, device, local);
    if (!target.empty()) {
        installPing(node, Ipv4Address(target.c_str()), start, stop);
    }
    Simulator::Run(); // until the lab's SIGTERM
}
