-- CANCAR's reports.
local cancar = family("cancar", "CANCAR", {hops_left = "u8", loaded = "node", source = "node", destination = "node", room = "u32"})

local function report(r)
  r:read("hops_left")
  r:note("loaded node " .. r:read("loaded"))
  r:note("flow " .. r:read("source") .. " to " .. r:read("destination"))
  r:read("room")
end

cancar:message(0x60, "move", report)
cancar:message(0x61, "returned", report)
