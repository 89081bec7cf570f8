package units

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

// reads checks what texts mean, each given by how it is written back. "" means refused.
func reads[T any](t *testing.T, parse func(string) (T, error), cases map[string]string) {
	t.Helper()
	for text, want := range cases {
		if got, err := parse(text); (err != nil) != (want == "") || err == nil && fmt.Sprint(got) != want {
			t.Errorf("%q: got %v, %v; want %q", text, got, err, want)
		}
	}
}

func TestParse(t *testing.T) {
	reads(t, ParseMetres, map[string]string{"1.5 KM": "1500m", "0": "0m", "5": "", "1,5m": "", "NaNm": "", "1e999m": "", "1e308km": "", "5s": ""})
	reads(t, ParseSpeed, map[string]string{"36km/h": "10m/s", "5km/h": "5km/h", "1mph": "0.44704m/s"})
	reads(t, ParseDBm, map[string]string{"−70 dbm": "-70dBm", "100mW": "20dBm", "1W": "30dBm", "0": "", "0mW": "", "3dB": ""})
	reads(t, ParseHertz, map[string]string{"2400MHz": "2.4GHz"})
	reads(t, ParseRatio, map[string]string{"7 %": "7%", "0.5": ""})
	reads(t, ParseBitRate, map[string]string{"2000kbps": "2Mbit", "unlimited": "unlimited", "0kbit": "", "2MBps": "", "2MB/s": ""})
	reads(t, ParseDuration, map[string]string{"2 min": "2m0s", "1m 30S": "1m30s", "0": "0s", "5": "", "1 5s": "", "": "", "1,5s": ""})
	if share, _ := ParseRatio("7%"); share != 0.07 {
		t.Errorf("7%% is %v", float64(share))
	}
}

func TestWrittenValuesReadBackExactly(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		value := rng.NormFloat64() * math.Pow(10, float64(rng.IntN(60)-30))
		for _, q := range []quantity{distance, speed, power, gain, hertz, percent, packets, bitRate} {
			if back, err := q.parse(q.format(value)); err != nil || back != value {
				t.Fatalf("%v is written %q, which reads as %v, %v", value, q.format(value), back, err)
			}
		}
		d := time.Duration(rng.Int64() >> rng.IntN(63))
		if back, err := ParseDuration(FormatDuration(d)); err != nil || back != d {
			t.Fatalf("%v reads back as %v, %v", d, back, err)
		}
	}
}
