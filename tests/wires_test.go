//go:build linux

package tests

import "testing"

// The host reaches the far radio only by its cable and then by air.
func TestCORELabCarriesTrafficOverWireAndAir(t *testing.T) {
	d := newLabDesk(t)
	d.write("lab.xml", `<scenario>
<networks><network id="9" type="WIRELESS_LAN"/></networks>
<devices>
<device id="1" name="host"><position x="900" y="700"/></device>
<device id="2" name="gate"><position x="100" y="100"/></device>
<device id="3" name="far"><position x="300" y="100"/><services><service name="SSH"/></services></device>
</devices>
<links><link node1="9" node2="2"/><link node1="9" node2="3"/><link node1="1" node2="2"><options delay="20000"/></link></links>
</scenario>`)
	d.runNamed("lab.xml", "--duration", "2s", "--set", "routing.protocol=oracle", "--set", "flows=[{from: host, to: far, start: 500ms}]",
		"--set", "expect=[delivery >= 100%]").exits(0, `the services "SSH"`)
}
