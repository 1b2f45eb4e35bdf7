-- MORE, ExOR and SOR, which share their first fields and their batch ACK.

-- batching declares a family. Its readers are given the size of a node id and of the batch.
local function batching(name, title, first, fields, readers)
  local common = {source = "node", destination = "node", batch = "u32", size = "u8", hops_left = "u8", forwarders = "u8", forwarder = "node"}
  for field, kind in pairs(common) do fields[field] = kind end
  local self = family(name, title, fields)
  for id = 1, 2 do
    local function message(offset, label, body)
      self:message(first + 8 * (id - 1) + offset, label, function(r)
        r:note(r:read("source", id) .. " to " .. r:read("destination", id) .. ", batch " .. r:read("batch"))
        local size = offset ~= 1 and offset ~= 4 and r:read("size")
        if offset > 0 then r:read("hops_left") end
        if body then body(r, id, size) end
      end)
    end
    message(0, "data", readers.data)
    message(1, "batch ACK")
    message(4, "batch id notice")
    if readers.request then
      message(2, "request", readers.request)
      message(3, "routed data", readers.routed)
    end
  end
  return self
end

local function coded(r, size)
  r:read("vector", size)
  r:read("payload", r:left())
end

batching("more", "MORE", 0x20, {credit = "u16", vector = "bytes", payload = "bytes"}, {
  data = function(r, id, size)
    for _ = 1, r:read("forwarders") do
      r:group("Forwarder, with its credit in 1024ths", function()
        r:read("forwarder", id)
        r:read("credit")
      end)
    end
    coded(r, size)
  end,
})

batching("exor", "ExOR", 0x30, {round = "u8", packet = "u8", frames_left = "u8", request = "u8", batch_map = "bytes", missing = "bytes"}, {
  data = function(r, id, size)
    r:read("round")
    local packet = r:read("packet")
    r:note(packet == 0xFF and "map only" or "packet " .. packet)
    r:read("frames_left")
    local forwarders = r:read("forwarders")
    for _ = 1, forwarders do r:read("forwarder", id) end
    r:read("batch_map", forwarders > 14 and size or math.ceil(size / 2))
    r:ip()
  end,
  request = function(r, _, size)
    r:read("request")
    r:read("missing", math.ceil(size / 8))
  end,
  routed = function(r)
    r:note("packet " .. r:read("packet"))
    r:ip()
  end,
})

local sor
sor = batching("sor", "SOR", 0x40, {psn = "u8", ack_map = "bytes", round = "u8", vector = "bytes", payload = "bytes"}, {
  data = function(r, id, size)
    local psn = r:read("psn")
    r:note(psn == 0xFF and "empty" or "PSN " .. psn)
    local psns = size + math.ceil((tonumber(sor.proto.prefs.spare) or 0.1) * size - 1e-9)
    r:read("ack_map", math.ceil(psns / 8))
    local packed = r:take(1):uint()
    r:show("round", math.floor(packed / 16))
    for _ = 1, r:show("forwarders", packed % 16) do r:read("forwarder", id) end
    if psn ~= 0xFF then coded(r, size) end
  end,
})
sor.proto.prefs.spare = Pref.string("Spare PSNs", "0.1", "The scenario's protocol.sor.spare, which sets the length of the ACKMap")
