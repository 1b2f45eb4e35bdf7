-- COPE's frames, which CANCAR uses too.
local cope = family("cope", "COPE", {
  packets = "u8", source = "node", number = "u32", next_hop = "node", hops = "u8", label = "u16", length = "u16",
  checksum = "hex32", acknowledgements = "u8", reports = "u8", earlier = "hex16", xor = "bytes",
})

local function runs(r, count, title)
  for _ = 1, r:read(count) do
    r:group(title, function()
      r:read("source")
      r:read("number")
      r:read("earlier")
    end)
  end
end

cope:message(0x50, "frame", function(r)
  local packets = r:read("packets")
  r:note(packets == 0 and "feedback" or packets == 1 and "uncoded" or "XOR of " .. packets)
  for _ = 1, packets do
    r:group("Packet", function()
      r:read("source")
      r:read("number")
      r:note("for " .. r:read("next_hop"))
      r:read("hops")
      r:read("label")
      if packets > 1 then
        r:read("length")
        r:read("checksum")
      end
    end)
  end
  runs(r, "acknowledgements", "Acknowledgement")
  runs(r, "reports", "Reception report")
  if packets == 1 then r:ip() else r:read("xor", r:left()) end
end)
