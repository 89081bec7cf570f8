package host

import (
	"os"
	"strings"
	"testing"
)

func TestTheAppArmorRemedyFitsWhatIsInstalled(t *testing.T) {
	for _, c := range []struct {
		executable string
		hasProfile bool
		want       string
	}{
		{"/opt/manetbed", false, "install manetbed's .deb"},
		{"/opt/manetbed", true, "use /usr/bin/manetbed, which has a profile"},
		{"/usr/bin/manetbed", true, "apparmor_parser -r /etc/apparmor.d/manetbed"},
	} {
		if got := appArmorRemedy(c.executable, c.hasProfile); !strings.Contains(got, c.want) {
			t.Errorf("%+v: got %q", c, got)
		}
	}
	for file, want := range map[string]string{"apparmor": "manetbed " + packagedCommand + " ", "postinst": appArmorProfile + `"`} {
		if text, err := os.ReadFile("../../packaging/" + file); !strings.Contains(string(text), want) {
			t.Errorf("packaging/%s lacks %q (%v)", file, want, err)
		}
	}
}
