-- Wireshark dissector for meshemu's headers. Copy it into Wireshark's personal Lua plugins folder,
-- or run: tshark -X lua_script:meshemu.lua -r medium.pcapng
-- For root, Wireshark 4.4 loads it only from the global Lua plugins folder (see tshark -G folders).
--
-- Each family of protocols declares its fields, and a reader for each of its messages:
--
--   local sor = family("sor", "SOR", {source = "node", batch = "u16", vector = "bytes"})
--   sor:message(0x40, "data", function(r)
--     r:read("source")
--     r:note("batch " .. r:read("batch"))
--     r:read("vector", r:left())
--   end)
--
-- The fields can then be filtered on, as meshemu.sor.batch. Their types are u8, u16, u32, u64, hex8,
-- hex16, hex32, node (two bytes), ipv4 and bytes. Nodes are shown by number, from 1.

-- An installed copy has been loaded already, and a protocol can be declared only once.
for _, name in ipairs(DissectorTable.list()) do
  if name == "meshemu.kind" then return end
end

local mesh = Proto("meshemu", "meshemu")
local kind_field = ProtoField.uint8("meshemu.kind", "Kind", base.HEX)
mesh.fields = {kind_field}

local types = {
  u8 = {ProtoField.uint8, 1, base.DEC},
  u16 = {ProtoField.uint16, 2, base.DEC},
  u32 = {ProtoField.uint32, 4, base.DEC},
  u64 = {ProtoField.uint64, 8, base.DEC},
  hex8 = {ProtoField.uint8, 1, base.HEX},
  hex16 = {ProtoField.uint16, 2, base.HEX},
  hex32 = {ProtoField.uint32, 4, base.HEX},
  node = {ProtoField.uint32, 2, base.DEC},
  ipv4 = {ProtoField.ipv4, 4},
  bytes = {ProtoField.bytes},
}

local messages = {}
-- Other plugins register here for the kinds of their own protocols.
local custom_kinds = DissectorTable.new("meshemu.kind", "meshemu kind", ftypes.UINT8, base.HEX)
local truncated = {}

-- A reader walks one message.
local Reader = {}
Reader.__index = Reader

function Reader:left() return self.tvb:len() - self.offset end

function Reader:take(size)
  if size > self:left() then error(truncated) end
  self.offset = self.offset + size
  return self.tvb(self.offset - size, size)
end

-- peek returns the next size bytes as a number, without passing them.
function Reader:peek(size)
  if size > self:left() then error(truncated) end
  return self.tvb(self.offset, size):uint()
end

-- read shows the next field and returns its value. size is needed for bytes, and overrides the size of a number.
function Reader:read(name, size)
  local field = assert(self.family.fields[name], "undeclared field " .. name)
  size = size or types[field.type][2]
  if size == 0 then return nil end
  local range = self:take(size)
  if field.type == "node" then
    self.tree:add(field.shown, range, range:uint() + 1)
    return range:uint() + 1
  end
  self.tree:add(field.shown, range)
  if field.type == "bytes" or field.type == "ipv4" or size > 4 then return range end
  return range:uint()
end

-- show adds a field whose value was worked out, such as a few bits of a byte that is already read.
function Reader:show(name, value)
  self.tree:add(self.family.fields[name].shown, value):set_generated()
  return value
end

-- group puts all that body reads under one heading.
function Reader:group(title, body)
  local outer, start = self.tree, self.offset
  self.tree = outer:add(self.tvb(start, 0), title)
  body()
  self.tree:set_len(self.offset - start)
  self.tree = outer
end

-- note adds to the Info column.
function Reader:note(text) self.pinfo.cols.info:append(", " .. text) end

-- ip hands an IP packet to Wireshark: the next size bytes, or all that are left.
function Reader:ip(size)
  size = size or self:left()
  if size == 0 then return end
  self.pinfo.cols.info:append(" | ")
  self.pinfo.cols.info:fence()
  Dissector.get("ip"):call(self:take(size):tvb(), self.pinfo, self.root)
end

-- nested reads a whole message, kind first, that another one carries.
function Reader:nested(size)
  mesh.dissector:call(self:take(size or self:left()):tvb(), self.pinfo, self.root)
end

local Family = {}
Family.__index = Family

function Family:message(kind, name, body) messages[kind] = {family = self, name = name, body = body} end

-- dissect runs a message's reader over a buffer, from an offset.
function Family:dissect(name, body, tvb, offset, pinfo, root)
  local tree = root:add(self.proto, tvb(), self.title .. " " .. name)
  if offset > 0 then tree:add(kind_field, tvb(0, 1)) end
  pinfo.cols.protocol:set(self.title)
  pinfo.cols.info:set(self.title .. " " .. name)
  local reader = setmetatable({family = self, tvb = tvb, offset = offset, pinfo = pinfo, tree = tree, root = root}, Reader)
  local ok, fault = pcall(body, reader)
  if fault == truncated then
    tree:add_expert_info(PI_MALFORMED, PI_ERROR, "The message ends too early")
  elseif not ok then
    error(fault, 0)
  elseif reader:left() > 0 then
    tree:add_expert_info(PI_MALFORMED, PI_WARN, "Bytes are left after the message")
  end
  return tvb:len()
end

local function family(name, title, declared)
  local self = setmetatable({title = title, proto = Proto("meshemu." .. name, "meshemu " .. title), fields = {}}, Family)
  local shown = {}
  for field, kind in pairs(declared) do
    local label = field:gsub("_", " "):gsub("^%l", string.upper)
    local filter = "meshemu." .. name .. "." .. field
    local make, radix = types[kind][1], types[kind][3]
    self.fields[field] = {type = kind, shown = radix and make(filter, label, radix) or make(filter, label)}
    shown[#shown + 1] = self.fields[field].shown
  end
  self.proto.fields = shown
  return self
end

function mesh.dissector(tvb, pinfo, root)
  local message = tvb:len() > 0 and messages[tvb(0, 1):uint()]
  if not message then
    if tvb:len() > 0 and custom_kinds:try(tvb(0, 1):uint(), tvb, pinfo, root) > 0 then return tvb:len() end
    root:add(mesh, tvb()):add_expert_info(PI_UNDECODED, PI_WARN, "Unknown kind of message")
    return tvb:len()
  end
  return message.family:dissect(message.name, message.body, tvb, 1, pinfo, root)
end

DissectorTable.get("ethertype"):add(0x88B5, mesh)
