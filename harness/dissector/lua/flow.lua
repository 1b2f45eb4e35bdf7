-- The payload of a generated flow's packets.
local flow = family("flow", "Flow", {number = "u32", sequence = "u32", created_ns = "u64", body = "bytes"})

local function payload(r)
  r:note("flow " .. r:read("number") .. ", sequence " .. r:read("sequence"))
  r:read("created_ns")
  r:read("body", r:left())
end

function flow.proto.dissector(tvb, pinfo, root) return flow:dissect("packet", payload, tvb, 0, pinfo, root) end

DissectorTable.get("udp.port"):add(61900, flow.proto)
