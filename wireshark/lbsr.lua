-- Dissects manetbed's LBSR and MR-LBSR, IP protocol 253. docs/protocols/lbsr.md gives the format.
--
--     tshark -X lua_script:wireshark/lbsr.lua -r capture.pcapng

local lbsr = Proto("lbsr", "Loop-Based Source Routing")

local LOOP, DBREAK, NO_NEXT_HEADER = 2, 5, 59
local types = { "LREQ", "LOOP", "START", "KEEPALIVE", "DBREAK", "LPROB", "STOP", "DATA" }

local fields = {
  next = ProtoField.uint8("lbsr.next", "Next header"),
  type = ProtoField.uint8("lbsr.type", "Type", base.DEC, types),
  length = ProtoField.uint16("lbsr.length", "Length"),
  id = ProtoField.uint16("lbsr.id", "Identifier"),
  position = ProtoField.uint8("lbsr.position", "Receiver's position"),
  count = ProtoField.uint8("lbsr.count", "Addresses"),
  target = ProtoField.ipv4("lbsr.target", "Target"),
  route = ProtoField.ipv4("lbsr.route", "Route"),
  reporter = ProtoField.uint8("lbsr.reporter", "Position that timed out"),
  joined = ProtoField.uint8("lbsr.lreq.joined", "Joined at position"),
  held_count = ProtoField.uint8("lbsr.lreq.count", "Addresses"),
  held_route = ProtoField.ipv4("lbsr.lreq.route", "Route"),
}
lbsr.fields = fields

local malformed = ProtoExpert.new("lbsr.malformed", "Malformed LBSR header", expert.group.MALFORMED, expert.severity.ERROR)
lbsr.experts = { malformed }

local protocols = DissectorTable.get("ip.proto")

-- Returns the offset after the addresses, or nil if they run past the end.
local function add_addresses(header, tree, field, offset, count)
  if count == 0 or offset + 4 * count > header:len() then return nil end
  for i = 0, count - 1 do
    tree:add(field, header:range(offset + 4 * i, 4))
  end
  return offset + 4 * count
end

-- Returns whether the message fills its header exactly.
local function add_body(header, tree, kind)
  if not types[kind] or header:len() < 12 then return false end
  tree:add(fields.id, header:range(4, 2))
  tree:add(fields.position, header:range(6, 1))
  tree:add(fields.count, header:range(7, 1))
  tree:add(fields.target, header:range(8, 4))
  local offset = add_addresses(header, tree, fields.route, 12, header:range(7, 1):uint())
  if offset and kind == DBREAK then
    if offset == header:len() then return false end
    tree:add(fields.reporter, header:range(offset, 1))
    offset = offset + 1
  end
  while offset and kind == LOOP and offset + 2 <= header:len() do
    local held = tree:add(header:range(offset, 2), "Piggybacked LREQ")
    held:add(fields.joined, header:range(offset, 1))
    held:add(fields.held_count, header:range(offset + 1, 1))
    offset = add_addresses(header, held, fields.held_route, offset + 2, header:range(offset + 1, 1):uint())
  end
  return offset == header:len()
end

function lbsr.dissector(buffer, info, root)
  info.cols.protocol = "LBSR"
  local tree = root:add(lbsr, buffer())
  if buffer:len() < 4 then
    if buffer:reported_len() < 4 then tree:add_proto_expert_info(malformed) end
    return
  end
  local next_header, kind, size = buffer(0, 1):uint(), buffer(1, 1):uint(), 4 + buffer(2, 2):uint()
  tree:add(fields.next, buffer(0, 1))
  tree:add(fields.type, buffer(1, 1))
  tree:add(fields.length, buffer(2, 2))
  info.cols.info = types[kind] or "Unknown type"
  if size > buffer:len() then -- a capture that cut it short is not the sender's fault
    if size > buffer:reported_len() then tree:add_proto_expert_info(malformed) end
    return
  end
  tree:set_len(size)
  if not add_body(buffer(0, size), tree, kind) then
    tree:add_proto_expert_info(malformed)
  elseif next_header ~= NO_NEXT_HEADER and size < buffer:len() then
    protocols:try(next_header, buffer(size):tvb(), info, root)
  end
end

protocols:add(253, lbsr)
