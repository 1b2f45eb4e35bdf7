# A Debian 12 machine with Go, meshemu and the debugging tools. docs/installing.md has the settings.

built = File.expand_path("box", __dir__)
own_box = !ENV["MESHEMU_BOX"]
# Each build has a name of its own, or Vagrant would go on using the one that it added first.
version = File.exist?("#{built}/version") ? File.read("#{built}/version").strip : nil
if own_box && !version && ARGV.first == "up" && Dir.glob("#{__dir__}/.vagrant/machines/*/*/id").empty?
  abort "There is no box yet. Run `make box`, or name another Debian box in MESHEMU_BOX."
end

cpus = Integer(ENV.fetch("MESHEMU_CPUS", "2"))
memory = Integer(ENV.fetch("MESHEMU_MEMORY", "4096"))

Vagrant.configure("2") do |config|
  config.vm.box = own_box ? "meshemu-#{version}" : ENV["MESHEMU_BOX"]
  config.vm.box_version = ENV["MESHEMU_BOX_VERSION"] unless own_box
  config.vm.box_check_update = false
  config.vm.hostname = "meshemu"

  # These kinds of folder work in both directions, as rsync does not, so results appear on the host.
  config.vm.provider "virtualbox" do |machine, override|
    machine.cpus = cpus
    machine.memory = memory
    machine.customize ["modifyvm", :id, "--ioapic", "on"] # for more than one core
    machine.check_guest_additions = false # Debian's kernel has the driver for shared folders
    override.vm.box_url = "#{built}/meshemu-virtualbox.box" if own_box
    override.vm.synced_folder ".", "/vagrant", type: "virtualbox"
  end

  config.vm.provider "libvirt" do |machine, override|
    machine.cpus = cpus
    machine.memory = memory
    if ENV["MESHEMU_KVM"] == "no"
      machine.driver = "qemu"
      machine.cpu_mode = "maximum"
      override.vm.boot_timeout = 900
    else
      machine.cpu_mode = "host-passthrough" # the host's vector instructions speed up network coding
    end
    override.vm.box_url = "#{built}/meshemu-libvirt.box" if own_box
    if ENV.fetch("MESHEMU_SHARE", own_box ? "virtiofs" : "nfs") == "nfs"
      override.vm.synced_folder ".", "/vagrant", type: "nfs", nfs_version: 4, nfs_udp: false
    else
      machine.memorybacking :source, type: "memfd"
      machine.memorybacking :access, mode: "shared"
      override.vm.synced_folder ".", "/vagrant", type: "virtiofs"
    end
  end

  config.vm.provision "shell", path: "scripts/provision", args: ["/vagrant", "vagrant"]
end
