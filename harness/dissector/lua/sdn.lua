-- The controller's messages, and OpenCoding.
local control = family("sdn", "Control", {
  round_ms = "u32", spread_ms = "u16", census = "u8", next_hop = "node", cost_16ths = "u16",
  flags = "hex8", serial = "u32", source = "node", destination = "node", path_length = "u8", path = "node",
  acknowledges = "hex8", links = "u8", bitmap_length = "u8", bitmap = "bytes", neighbour = "node", delivery_250ths = "u8",
  refresh = "u8", command = "u8", router = "node", count_256ths = "u16", batch = "u32",
})

control:message(0x70, "PACKET_OUT", function(r)
  r:note("round of " .. r:read("round_ms") .. " ms")
  for _, field in ipairs({"spread_ms", "census", "next_hop", "cost_16ths"}) do r:read(field) end
end)

-- routed declares a message between a router and the controller.
local function routed(kind, name, body)
  control:message(kind, name, function(r)
    local down = r:read("flags") % 2 == 1
    r:read("serial")
    local source, destination = r:read("source"), r:read("destination")
    for step = 1, r:read("path_length") do
      local node = r:read("path")
      if step == 1 then r:note((down and "to " or "from ") .. node) end
    end
    if source ~= destination then r:note("flow " .. source .. ">" .. destination) end
    body(r)
  end)
end

routed(0x71, "acknowledgement", function(r) r:read("acknowledges") end)

routed(0x72, "PACKET_IN of links", function(r)
  local links = r:read("links")
  if links == 0 then return end
  local size = r:read("bitmap_length")
  r:read("bitmap", size)
  for _ = 1, size == 0 and links or 0 do r:read("neighbour") end
  for _ = 1, links do r:read("delivery_250ths") end
end)

routed(0x73, "PACKET_IN of a flow", function(r) r:note(r:read("refresh") == 0 and "table miss" or "refresh") end)

routed(0x74, "MODIFY_STATE", function(r)
  r:note(({[0] = "set", "delete", "refuse"})[r:read("command")] or "unknown command")
  while r:left() > 0 do
    r:read("router")
    r:read("count_256ths")
  end
end)

routed(0x75, "FLOW_REMOVED", function() end)

for offset, name in ipairs({"BATCH_FINISHED", "BATCH_NEXT", "progress request", "half a batch", "priority"}) do
  routed(0x80 + offset, name, function(r) r:note("batch " .. r:read("batch")) end)
end

local coding = family("opencoding", "OpenCoding", {
  source = "node", destination = "node", batch = "u32", size = "u8", forwarders = "u8", forwarder = "node",
  vector = "bytes", payload = "bytes",
})

coding:message(0x80, "data", function(r)
  r:note("flow " .. r:read("source") .. ">" .. r:read("destination"))
  r:note("batch " .. r:read("batch"))
  local size = r:read("size")
  local listed = r:read("forwarders")
  local wide = listed >= 128
  for _ = 1, listed % 128 do r:read("forwarder", wide and 2 or 1) end
  r:read("vector", size)
  r:read("payload", r:left())
end)
