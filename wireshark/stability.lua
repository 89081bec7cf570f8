-- Dissects manetbed's link stability routing, IP protocol 254. docs/protocols/stability.md gives the format.
--
--     tshark -X lua_script:wireshark/stability.lua -r capture.pcapng

local stability = Proto("stability", "Link Stability Routing")

local PROBE, REQUEST, DATA, ERROR, NO_NEXT_HEADER = 1, 2, 4, 7, 59
local types = { "PROBE", "REQUEST", "ACK", "DATA", "CHECK", "CONFIRM", "ERROR" }

local fields = {
  next = ProtoField.uint8("stability.next", "Next header"),
  type = ProtoField.uint8("stability.type", "Type", base.DEC, types),
  length = ProtoField.uint16("stability.length", "Length"),
  source = ProtoField.ipv4("stability.source", "Source of the discovery"),
  target = ProtoField.ipv4("stability.target", "Target"),
  stamp = ProtoField.uint32("stability.stamp", "Time stamp"),
  burst = ProtoField.uint16("stability.burst", "Burst"),
  sample = ProtoField.uint8("stability.sample", "Sample"),
  samples = ProtoField.uint8("stability.samples", "Samples in the burst"),
  rate = ProtoField.float("stability.rate", "Slowest link's rate (bit/s)"),
  sum = ProtoField.double("stability.sum", "Sum of stability indexes"),
  hops = ProtoField.uint8("stability.hops", "Links passed"),
  stable = ProtoField.uint8("stability.stable", "Stable links"),
  route = ProtoField.ipv4("stability.route", "Route"),
  heard = ProtoField.ipv4("stability.heard", "Heard"),
  unreachable = ProtoField.ipv4("stability.unreachable", "Unreachable neighbour"),
  position = ProtoField.uint8("stability.position", "Receiver's position"),
}
stability.fields = fields

local malformed = ProtoExpert.new("stability.malformed", "Malformed link stability header",
  expert.group.MALFORMED, expert.severity.ERROR)
stability.experts = { malformed }

local protocols = DissectorTable.get("ip.proto")

local function add_addresses(header, tree, field, from, to)
  for offset = from, to - 4, 4 do
    tree:add(field, header:range(offset, 4))
  end
end

-- Each of these three returns whether the message is sound.

local function add_probe(header, tree)
  if header:len() ~= 16 then return false end
  tree:add(fields.source, header:range(4, 4))
  tree:add(fields.stamp, header:range(8, 4))
  tree:add(fields.burst, header:range(12, 2))
  tree:add(fields.sample, header:range(14, 1))
  tree:add(fields.samples, header:range(15, 1))
  return header:range(14, 1):uint() < header:range(15, 1):uint()
end

local function add_request(header, tree)
  if header:len() < 28 or header:len() % 4 ~= 0 then return false end
  tree:add(fields.target, header:range(4, 4))
  tree:add(fields.stamp, header:range(8, 4))
  tree:add(fields.rate, header:range(12, 4))
  tree:add(fields.sum, header:range(16, 4), header:range(16, 4):uint() / 1e6)
  tree:add(fields.burst, header:range(20, 2))
  tree:add(fields.hops, header:range(22, 1))
  tree:add(fields.stable, header:range(23, 1))
  local hops = header:range(22, 1):uint()
  local route_end = 28 + 4 * hops
  if route_end > header:len() then return false end
  add_addresses(header, tree, fields.route, 24, route_end)
  add_addresses(header, tree, fields.heard, route_end, header:len())
  return header:range(23, 1):uint() <= hops
end

local function add_routed(header, tree, kind)
  if header:len() < 17 or header:len() % 4 ~= 1 then return false end
  if kind ~= DATA then
    tree:add(kind == ERROR and fields.unreachable or fields.stamp, header:range(4, 4))
  end
  tree:add(fields.position, header:range(8, 1))
  add_addresses(header, tree, fields.route, 9, header:len())
  local position = header:range(8, 1):uint()
  return position > 0 and 9 + 4 * position < header:len()
end

local bodies = { [PROBE] = add_probe, [REQUEST] = add_request }

function stability.dissector(buffer, info, root)
  info.cols.protocol = "STABILITY"
  local size = buffer:len() >= 4 and 4 + buffer:range(2, 2):uint() or math.huge
  if size > buffer:len() then
    local tree = root:add(stability, buffer:range())
    -- A header that only the capture cut short is no fault of the packet's.
    if buffer:len() == buffer:reported_len() then tree:add_proto_expert_info(malformed) end
    return
  end
  local header = buffer:range(0, size):tvb()
  local following, kind = header:range(0, 1):uint(), header:range(1, 1):uint()
  local tree = root:add(stability, header:range())
  tree:add(fields.next, header:range(0, 1))
  tree:add(fields.type, header:range(1, 1))
  tree:add(fields.length, header:range(2, 2))
  info.cols.info = types[kind] or "Unknown"
  if not types[kind] or not (bodies[kind] or add_routed)(header, tree, kind) then
    tree:add_proto_expert_info(malformed)
  elseif following ~= NO_NEXT_HEADER and size < buffer:len() then
    protocols:try(following, buffer:range(size):tvb(), info, root)
  end
end

protocols:add(254, stability)
