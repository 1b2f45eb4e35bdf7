-- Probes and link-state advertisements.
local linkstate = family("linkstate", "Link state", {
  number = "u32", length = "u16", padding = "bytes", time = "u32", first = "node", count = "u16", ages = "bytes",
  origin = "node", age = "u8", attachment = "bytes", bitmap_length = "u8", bitmap = "bytes", neighbour = "node",
  delivery = "u8", more = "bytes",
})

-- readings shows how well a radio hears its neighbours, in 250ths.
local function readings(r)
  local count = r:read("count", 1)
  if count == 255 then count = r:read("count", 2) end
  if count == 0 then return end
  local size = r:read("bitmap_length")
  if size == 0 then
    for _ = 1, count do r:read("neighbour") end
  else
    local bitmap = r:read("bitmap", size):bytes()
    for id = 0, 8 * size - 1 do
      if math.floor(bitmap:get_index(math.floor(id / 8)) / 2 ^ (id % 8)) % 2 == 1 then r:show("neighbour", id + 1) end
    end
  end
  for _ = 1, count do r:read("delivery") end
end

-- The frame does not say how many radios there are, so what follows the first one's readings stays bytes.
local function advertisement(r)
  r:note("from " .. r:read("origin"))
  r:read("age")
  local length = r:read("length")
  local after = r:left() - length
  r:read("attachment", r:read("length", 1))
  r:group("Links heard", function() readings(r) end)
  r:read("more", math.max(r:left() - after, 0))
end

local function bulletin(r, length)
  if length == 0 then return end
  local after = r:left() - length
  r:read("time")
  r:read("first")
  r:read("ages", r:read("count", 1))
  while r:left() > after do r:group("Advertisement", function() advertisement(r) end) end
end

linkstate:message(0x10, "probe", function(r)
  r:note("number " .. r:read("number"))
  r:group("Links heard", function() readings(r) end)
  local length = r:read("length")
  -- The controller's protocols put a message of their own in place of the bulletin.
  if length > 0 and r:peek(1) == 0x70 then r:nested(length) else bulletin(r, length) end
  r:read("padding", r:left())
end)

linkstate:message(0x11, "advertisements", function(r) bulletin(r, r:left()) end)
