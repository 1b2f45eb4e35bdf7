# A Debian 12 machine with Go, meshemu and the debugging tools. docs/installing.md has the settings.

# The last version of this box that is published for both providers.
box, box_version = "debian/bookworm64", "12.20250126.1"
box, box_version = ENV["MESHEMU_BOX"], ENV["MESHEMU_BOX_VERSION"] if ENV["MESHEMU_BOX"]

cpus = Integer(ENV.fetch("MESHEMU_CPUS", "2"))
memory = Integer(ENV.fetch("MESHEMU_MEMORY", "4096"))

Vagrant.configure("2") do |config|
  config.vm.box = box
  config.vm.box_version = box_version
  config.vm.box_check_update = false
  config.vm.hostname = "meshemu"

  # Both kinds of folder work in both directions, as rsync does not, so results appear on the host.
  config.vm.provider "virtualbox" do |machine, override|
    machine.cpus = cpus
    machine.memory = memory
    override.vm.synced_folder ".", "/vagrant", type: "virtualbox"
  end

  config.vm.provider "libvirt" do |machine, override|
    machine.cpus = cpus
    machine.memory = memory
    # The host's vector instructions speed up network coding.
    machine.cpu_mode = "host-passthrough"
    override.vm.synced_folder ".", "/vagrant", type: "nfs", nfs_version: 4, nfs_udp: false
  end

  config.vm.provision "shell", path: "scripts/provision", args: ["/vagrant", "vagrant"]
end
