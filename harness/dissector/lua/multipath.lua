-- wcett, wim, wimop and domr.

local multipath = family("multipath", "Multipath", {
  flags = "hex8", origin = "node", serial = "u32",
  copy = "u8", other_paths = "u8", hops = "u8", radio = "u8", receiver = "node",
  redundancy_permille = "u16", most_forwarders = "u8", remaining_ett_us = "u32",
  listed = "u8", forwarder = "node", share_permille = "u16",
})

local function read_multipath_route(r, title, origin)
  local nodes = {origin}
  r:group(title, function()
    for _ = 1, r:read("hops") do
      r:read("radio")
      nodes[#nodes + 1] = r:read("receiver")
    end
  end)
  return table.concat(nodes, " ")
end

multipath:message(0x90, "source-routed", function(r)
  if r:read("flags") % 2 == 1 then r:note("to a collaborator") end
  local origin = r:read("origin")
  r:read("serial")
  r:note("copy " .. r:read("copy"))
  local others = r:read("other_paths")
  r:note("path " .. read_multipath_route(r, "Path", origin))
  for _ = 1, others do read_multipath_route(r, "Another copy's path", origin) end
  r:ip()
end)

multipath:message(0x91, "DOMR", function(r)
  r:note(r:read("flags") % 2 == 1 and "primary" or "opportunistic")
  r:read("origin")
  r:read("serial")
  r:read("redundancy_permille")
  r:read("most_forwarders")
  r:read("remaining_ett_us")
  r:group("Forwarders", function()
    for _ = 1, r:read("listed") do
      local node = r:read("forwarder")
      r:note(string.format("%d at %.2f", node, r:read("share_permille") / 1000))
    end
  end)
  r:ip()
end)

multipath:message(0x92, "link test", function() end)
