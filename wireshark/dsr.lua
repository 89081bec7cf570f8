-- Dissects the DSR options of manetbed's one-way modes, beside Wireshark's own DSR.
-- docs/protocols/dsr.md gives the format.
--
--     tshark -X lua_script:wireshark/dsr.lua -r capture.pcapng

local dsr = Proto("manetbed_dsr", "DSR options for one-way links")

local ESTIMATE, TICKET, RECEIPT, PAD1, FLOW_STATE = 28, 29, 30, 224, 0x80
local sizes = { [ESTIMATE] = 5, [TICKET] = 10, [RECEIPT] = 10 }

local fields = {
  estimate = ProtoField.uint8("manetbed_dsr.estimate", "Hop estimate"),
  ticket = ProtoField.uint32("manetbed_dsr.ticket", "Ticket"),
  ticket_stamp = ProtoField.uint16("manetbed_dsr.ticket.stamp", "Ticket's clock (ms)"),
  receipt = ProtoField.uint32("manetbed_dsr.receipt", "Receipt"),
  receipt_stamp = ProtoField.uint16("manetbed_dsr.receipt.stamp", "Receipt's clock (ms)"),
}
dsr.fields = fields

local malformed = ProtoExpert.new("manetbed_dsr.malformed", "Malformed DSR option", expert.group.MALFORMED, expert.severity.ERROR)
dsr.experts = { malformed }

local next_header = Field.new("dsr.nexthdr")

local function add_option(option, tree, kind)
  if option:len() ~= sizes[kind] then
    tree:add_proto_expert_info(malformed)
  elseif kind == ESTIMATE then
    tree:add(fields.estimate, option:range(4, 1))
  else
    tree:add(kind == TICKET and fields.ticket or fields.receipt, option:range(4, 4))
    tree:add(kind == TICKET and fields.ticket_stamp or fields.receipt_stamp, option:range(8, 2))
  end
end

function dsr.dissector(_, _, root)
  local first = next_header()
  if not first then return end
  local buffer, offset, tree = first.source, first.offset + 4, nil
  if offset > buffer:len() or buffer(offset - 3, 1):uint() >= FLOW_STATE then return end
  local stop = math.min(buffer:len(), offset + buffer(offset - 2, 2):uint())
  while offset + 2 <= stop do
    local kind = buffer(offset, 1):uint()
    local size = kind == PAD1 and 1 or 2 + buffer(offset + 1, 1):uint()
    if sizes[kind] and offset + size <= stop then
      tree = tree or root:add(dsr, buffer(offset, size))
      add_option(buffer(offset, size), tree, kind)
    end
    offset = offset + size
  end
end

register_postdissector(dsr)
