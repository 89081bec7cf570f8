-- Dissects the OLSR messages that are manetbed's own, types 150 to 153: those of the metrics rssi and
-- duration, with or without stretch. Wireshark's OLSR dissector still shows the packet, and this one
-- adds a tree for each such message. docs/protocols/olsr.md gives the format.
--
--     tshark -X lua_script:wireshark/olsr.lua -r capture.pcapng

local costs = Proto("olsrcost", "OLSR link costs (manetbed)")

local PORT, PACKET_HEADER, MESSAGE_HEADER, BODY_HEADER, LINK_HEADER, ENTRY = 698, 4, 12, 4, 4, 8
local types = { [150] = "COST_HELLO", [151] = "COST_TC", [152] = "DURATION_HELLO", [153] = "DURATION_TC" }
local link_types = { [0] = "Unspecified", "Asymmetric", "Symmetric", "Lost" }
local neighbor_types = { [0] = "Not a neighbour", "Symmetric", "MPR" }

local fields = {
  type = ProtoField.uint8("olsrcost.type", "Type", base.DEC, types),
  originator = ProtoField.ipv4("olsrcost.originator", "Originator"),
  flood = ProtoField.uint16("olsrcost.flood", "Flood number"),
  htime = ProtoField.double("olsrcost.htime", "HELLO interval in seconds"),
  willingness = ProtoField.uint8("olsrcost.willingness", "Willingness"),
  ansn = ProtoField.uint16("olsrcost.ansn", "ANSN"),
  link_code = ProtoField.uint8("olsrcost.link_code", "Link code"),
  link_type = ProtoField.uint8("olsrcost.link_type", "Link type", base.DEC, link_types, 0x03),
  neighbor_type = ProtoField.uint8("olsrcost.neighbor_type", "Neighbour type", base.DEC, neighbor_types, 0x0c),
  neighbor = ProtoField.ipv4("olsrcost.neighbor", "Neighbour"),
  cost = ProtoField.float("olsrcost.cost", "Cost"),
}
costs.fields = fields

local malformed = ProtoExpert.new("olsrcost.malformed", "Malformed message", expert.group.MALFORMED, expert.severity.ERROR)
costs.experts = { malformed }

-- Offsets may lie beyond a capture that kept only headers. That is no fault of the message.
local function captured(tvb, at, length) return at + length <= tvb:len() end

local function entries(tvb, tree, from, to)
  if (to - from) % ENTRY ~= 0 then
    return tree:add_proto_expert_info(malformed, "Not a whole number of entries")
  end
  for at = from, math.min(to, tvb:len()) - ENTRY, ENTRY do
    local cost = tvb(at + 4, 4):float()
    local item = tree:add(fields.neighbor, tvb(at, 4)):append_text(string.format(", cost %g", cost))
    item:add(fields.cost, tvb(at + 4, 4))
    if not (cost > 0 and cost < math.huge) then
      item:add_proto_expert_info(malformed, "The cost is not a positive number")
    end
  end
end

local function hello(tvb, tree, at, to)
  local code = tvb(at + 2, 1):uint()
  tree:add(fields.htime, tvb(at + 2, 1), (1 + math.floor(code / 16) / 16) * 2 ^ (code % 16) / 16)
  tree:add(fields.willingness, tvb(at + 3, 1))
  at = at + BODY_HEADER
  while at < to and captured(tvb, at, LINK_HEADER) do
    local size = tvb(at + 2, 2):uint()
    if size < LINK_HEADER or at + size > to then
      return tree:add_proto_expert_info(malformed, "A link message does not fit")
    end
    local links = tree:add(fields.link_code, tvb(at, 1))
    if tvb(at, 1):uint() < 16 then -- what follows a higher code is unknown
      links:add(fields.neighbor_type, tvb(at, 1))
      links:add(fields.link_type, tvb(at, 1))
      entries(tvb, links, at + LINK_HEADER, at + size)
    end
    at = at + size
  end
end

local function message(tvb, root, at, size)
  local kind, body = tvb(at, 1):uint(), at + MESSAGE_HEADER
  local tree = root:add(costs, tvb(at, math.min(size, tvb:len() - at))):append_text(": " .. types[kind])
  tree:add(fields.type, tvb(at, 1))
  tree:add(fields.originator, tvb(at + 4, 4))
  if size < MESSAGE_HEADER + BODY_HEADER or at + size > tvb:reported_len() then
    return tree:add_proto_expert_info(malformed, "The message's size does not fit")
  elseif not captured(tvb, body, BODY_HEADER) then
    return
  end
  local is_hello = kind % 2 == 0
  if kind >= 152 then
    tree:add(fields.flood, tvb(is_hello and body or body + 2, 2))
  end
  if is_hello then
    hello(tvb, tree, body, at + size)
  else
    tree:add(fields.ansn, tvb(body, 2))
    entries(tvb, tree, body + BODY_HEADER, at + size)
  end
end

local ports = DissectorTable.get("udp.port")
local olsr = ports:get_dissector(PORT)

function costs.dissector(tvb, pinfo, root)
  pcall(olsr.call, olsr, tvb, pinfo, root) -- it reports its own faults, and gives up on a cut-off packet
  local at = PACKET_HEADER
  while captured(tvb, at, MESSAGE_HEADER) do
    local size = tvb(at + 2, 2):uint()
    if types[tvb(at, 1):uint()] then
      message(tvb, root, at, size)
    end
    if size < MESSAGE_HEADER then
      break
    end
    at = at + size
  end
  return tvb:len()
end

ports:add(PORT, costs)
