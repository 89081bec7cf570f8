// Prints where ns-3 puts the nodes of an ns-2 movement file.
//
//     positions TRACE NODES < TIMES
//
// For each time on standard input, in nanoseconds and rising, it prints one line "x y z" a node.

#include <ns3/mobility-model.h>
#include <ns3/node-container.h>
#include <ns3/ns2-mobility-helper.h>
#include <ns3/simulator.h>

#include <cstdio>
#include <iostream>
#include <string>

using namespace ns3;

int
main(int argc, char** argv)
{
    if (argc != 3)
    {
        std::cerr << "usage: positions TRACE NODES < TIMES\n";
        return 2;
    }
    NodeContainer nodes;
    nodes.Create(std::stoul(argv[2]));
    Ns2MobilityHelper(argv[1]).Install();
    for (uint64_t at; std::cin >> at;)
    {
        Simulator::Stop(NanoSeconds(at) - Simulator::Now());
        Simulator::Run();
        for (uint32_t i = 0; i < nodes.GetN(); i++)
        {
            Vector position = nodes.Get(i)->GetObject<MobilityModel>()->GetPosition();
            std::printf("%.9f %.9f %.9f\n", position.x, position.y, position.z);
        }
    }
    Simulator::Destroy();
}
