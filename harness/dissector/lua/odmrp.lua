-- ODMRP, E-ODMRP, and the coded bodies of NCE-ODMRP. A node number of 65536 stands for none.
local odmrp = family("odmrp", "ODMRP", {
  group = "ipv4", source = "node", flags = "hex8", hops = "u8", sequence = "u32", gap_ms = "u16", upstream = "node",
  count = "u8", round = "u32", next_hop = "node", ttl = "u8", lifetime_ms = "u32", helper = "node",
  generation = "u32", missing = "u8",
})
local nce = family("nce", "NCE-ODMRP", {
  generation = "u32", frames = "u8", vector_length = "u8", payload_length = "u16", vector = "bytes", payload = "bytes",
})

local CODED, IDLE, ENHANCED = 0xB0, 1, 2

local function has(flags, flag) return flags % (2 * flag) >= flag end

local function stream(r)
  r:note(tostring(r:read("group"):ipv4()))
  r:read("source")
end

local function position(r)
  r:note("generation " .. r:read("generation"))
  r:read("sequence")
  r:note("missing " .. r:read("missing"))
end

local function packet(r)
  stream(r)
  local flags = r:read("flags")
  r:read("hops")
  r:note("sequence " .. r:read("sequence"))
  if has(flags, IDLE) then r:note("source idle") end
  if has(flags, ENHANCED) then
    r:read("gap_ms")
    r:read("upstream")
  end
  if r:left() > 0 and r:peek(1) == CODED then
    r.pinfo.cols.info:append(" | ")
    r.pinfo.cols.info:fence()
    r:nested()
  else
    r:ip()
  end
end

odmrp:message(0xA0, "data", packet)
odmrp:message(0xA1, "Join Query", packet)

odmrp:message(0xA2, "Join Reply", function(r)
  r:note(tostring(r:read("group"):ipv4()))
  for _ = 1, r:read("count") do
    r:group("Route", function()
      r:read("source")
      r:read("round")
      r:note("next hop " .. r:read("next_hop"))
      r:read("hops")
      r:read("flags")
    end)
  end
end)

odmrp:message(0xA3, "Receiver Join", function(r)
  stream(r)
  r:read("ttl")
  if r:left() > 0 then position(r) end
end)

odmrp:message(0xA4, "Refresh Request", function(r)
  stream(r)
  r:read("ttl")
  r:note("lifetime " .. r:read("lifetime_ms") .. " ms")
end)

odmrp:message(0xA5, "dummy", function(r)
  stream(r)
  r:note("upstream " .. r:read("upstream"))
end)

odmrp:message(0xA6, "Repair Request", function(r)
  stream(r)
  r:read("helper")
  position(r)
end)

odmrp:message(0xA7, "number notice", function(r)
  stream(r)
  r:read("ttl")
  r:note("newest " .. r:read("sequence"))
end)

nce:message(CODED, "coded packet", function(r)
  r:note("generation " .. r:read("generation"))
  r:note(r:read("frames") .. " frames")
  local vector, payload = r:read("vector_length"), r:read("payload_length")
  r:read("vector", vector)
  r:read("payload", payload)
end)
