-- The frames of `meshemu daemon` on real interfaces. Each carries a protocol's frame, or a piece of one.
local daemon = family("daemon", "Daemon", {
  mesh = "hex16", from = "node", to = "node", type = "hex16", serial = "u16", length = "u16", offset = "u16",
  piece = "bytes", padding = "bytes",
})

daemon:message(0x01, "frame", function(r)
  r:read("mesh")
  r:note(r:read("from") .. " to " .. r:read("to"))
  local ethertype = r:read("type")
  r:read("serial")
  local length, offset = r:read("length"), r:read("offset")
  if offset > 0 or length > r:left() then
    r:note("piece at " .. offset .. " of " .. length)
    r:read("piece", r:left())
    return
  end
  r.pinfo.cols.info:append(" | ")
  r.pinfo.cols.info:fence()
  if length > 0 then DissectorTable.get("ethertype"):try(ethertype, r:take(length):tvb(), r.pinfo, r.root) end
  r:read("padding", r:left())
end)
