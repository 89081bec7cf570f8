# A Debian 12 machine on which both back ends work. See docs/vagrant.md.
Vagrant.configure("2") do |config|
  if ENV["MANETBED_BOX_URL"]
    config.vm.box = "manetbed-debian"
    config.vm.box_url = ENV["MANETBED_BOX_URL"]
  else
    config.vm.box = "debian/bookworm64"
    config.vm.box_version = "12.20250126.1" # published for both providers
  end
  config.vm.box_check_update = false
  config.vm.hostname = "manetbed"

  # A copy works alike under both providers, and needs neither NFS nor guest additions.
  config.vm.synced_folder ".", "/vagrant", type: "rsync", rsync__exclude: %w[/.cache/ /bin/ /results/]

  %w[libvirt virtualbox].each do |provider|
    config.vm.provider provider do |machine|
      machine.cpus = 2
      machine.memory = 4096
    end
  end

  config.vm.provision "shell", path: ".ci/provision"
end
