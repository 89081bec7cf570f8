# packaging/dist runs nfpm in a folder where it has laid out the package's files under root.
name: manetbed
arch: ${ARCH}
version: ${VERSION}
version_schema: none
section: net
priority: optional
maintainer: The manetbed authors
homepage: https://github.com/manetbed/manetbed
description: |
  testbed for mesh and mobile ad hoc routing
  Gives each node a network namespace, moves the nodes, runs real routing
  processes, and tells which packets looped, which flows were cut, and why.
suggests: [tshark]
contents:
  - {src: root/usr, dst: /usr, type: tree}
scripts:
  postinstall: postinst
  postremove: postrm
deb:
  triggers:
    interest_noawait: [/etc/apparmor.d/abi/4.0]
