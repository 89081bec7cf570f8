package olsr

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

func fromYAML(t *testing.T, text string) *options {
	t.Helper()
	o, decoder := Definition().Options().(*options), yaml.NewDecoder(strings.NewReader(text))
	decoder.KnownFields(true)
	if err := decoder.Decode(o); err != nil {
		t.Fatal(err)
	}
	return o
}

func TestRefusedOptions(t *testing.T) {
	for text, want := range map[string]string{
		"metric: hops":                                              `metric: "hops" is not known; use hop, etx, rssi or duration`,
		"etx_window: 8":                                             `etx_window: has no effect without "metric: etx"`,
		"metric: etx, etx_window: 65":                               "etx_window: 65 must be from 2 to 64",
		"time_unit: 1s":                                             `time_unit: has no effect without "metric: duration"`,
		"flood_guard: 0s":                                           "flood_guard: has no effect",
		"metric: duration, age_cost: 0":                             `age_cost: 0 must be`,
		"metric: duration, decay: 1":                                `decay: 1 must be`,
		"metric: duration, decay: .nan":                             `decay: NaN must be`,
		"metric: duration, min_final_cost: 0":                       `min_final_cost: 0 must be`,
		"metric: duration, max_final_cost: 9":                       `max_final_cost: 9 must be`,
		"metric: duration, snap: -1":                                `snap: -1 must be`,
		"metric: duration, time_unit: 0s":                           `time_unit: 0s must be`,
		"metric: duration, time_unit: 1ms":                          `flood_interval: 30ms must be from`,
		"metric: duration, flood_interval: 90s":                     `flood_interval: 1m30s must be a whole multiple`,
		"metric: duration, flood_guard: 1m":                         `flood_guard: 1m0s must be`,
		"metric: duration, diameter: 0":                             `diameter: 0 must be`,
		"metric: duration, final_costs: [{to: b, cost: 10}]":        `final_costs: "b" is not`,
		"metric: duration, final_costs: [{to: 10.77.0.2, cost: 5}]": `final_costs: 5 for 10.77.0.2 must be`,
		"stretch: 1":                                                "stretch: 1 must be a factor",
		"stretch: .nan":                                             "stretch: NaN must be a factor",
		"exponent: 2":                                               `exponent: has no effect without "metric: rssi"`,
		"min_cost: 7":                                               "min_cost: has no effect",
		"metric: rssi, min_cost: 0":                                 "min_cost: 0 must be from",
		"metric: rssi, min_cost: 5":                                 "max_cost: 5 must be above min_cost",
		"metric: rssi, exponent: 0":                                 "exponent: 0 must be above 0",
		"hello_interval: 0s":                                        "hello_interval: 0s must be from 62.5ms to 20m0s",
		"tc_interval: 1h":                                           "tc_interval: 1h0m0s must be from",
		"neighbor_hold_time: 2s":                                    "neighbor_hold_time: 2s must be longer than hello_interval",
		"topology_hold_time: 2h":                                    "topology_hold_time: 2h0m0s is more than",
		"duplicate_hold_time: -1s":                                  "duplicate_hold_time: -1s must be longer",
		"max_jitter: 2s":                                            "max_jitter: 2s must be from 0s to 1s",
		"willingness: 8":                                            "willingness: 8 must be from",
		"tc_redundancy: 3":                                          "tc_redundancy: 3 must be 0, 1 or 2",
		"willingness: 0, tc_redundancy: 1":                          "tc_redundancy: must be 0 with willingness 0",
		"mpr_coverage: 0":                                           "mpr_coverage: 0 must be 1 or more",
		"hysteresis_low: 0.2":                                       "hysteresis_low: has no effect",
		"hysteresis: true, hysteresis_low: 0.9":                     "hysteresis_low: 0.9 must be from 0 to hysteresis_high",
		"hysteresis: true, hysteresis_high: 1":                      "hysteresis_high: 1 must be",
		"hysteresis: true, hysteresis_scaling: 0":                   "hysteresis_scaling: 0 must be",
		"hna_interval: 1s":                                          "hna_interval: has no effect",
		`hna: ["fd00::/8"]`:                                         `hna: "fd00::/8" is not an IPv4 network`,
		"hna: [10.77.0.3/32]":                                       `hna: "10.77.0.3/32" is within 10.77.0.0/16`,
		"hna: [10.1.2.3/8]":                                         `hna: "10.1.2.3/8" has bits set beyond its length; did you mean 10.0.0.0/8?`,
	} {
		if err := fromYAML(t, "{"+text+"}").Validate(); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestOptionsSurviveSaving(t *testing.T) {
	for text, redundancy := range map[string]int{
		"":                             0,
		"metric: rssi, stretch: 1.002": 2,
		"metric: etx, etx_window: 8":   2,
		"metric: duration, flood_guard: 0s, final_costs: [{to: 10.77.0.2, cost: 20}]": 2,
		"metric: rssi, willingness: 0":                       0,
		"metric: rssi, tc_redundancy: 0":                     0,
		"max_jitter: 0s, hna: [0.0.0.0/0], hna_interval: 1s": 0,
	} {
		o, viaJSON := fromYAML(t, "{"+text+"}"), defaultOptions()
		asYAML, _ := yaml.Marshal(o)
		asJSON, _ := json.Marshal(o)
		if err := json.Unmarshal(asJSON, viaJSON); err != nil {
			t.Fatal(err)
		}
		for _, loaded := range []*options{viaJSON, fromYAML(t, string(asYAML))} {
			if err := loaded.Validate(); err != nil || !reflect.DeepEqual(loaded, o) || loaded.resolve().tcRedundancy != redundancy {
				t.Errorf("%s: loaded as %+v: %v", text, loaded, err)
			}
		}
	}
}
