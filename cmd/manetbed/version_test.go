package main

import (
	"runtime/debug"
	"testing"
)

func TestTheCommitOfEachKindOfBuild(t *testing.T) {
	for _, c := range []struct{ version, revision, want string }{
		{"v1.2.0", "0123456789abcdef0123456789abcdef01234567", "0123456789ab"},
		{"v0.0.0-20260102030405-ba9876543210", "", "ba9876543210"},
		{"v1.2.1-0.20260102030405-ba9876543210", "", "ba9876543210"},
		{"v1.2.0", "", "v1.2.0"},
		{"(devel)", "", "unknown"},
		{"", "", "unknown"},
	} {
		build := &debug.BuildInfo{Main: debug.Module{Version: c.version}}
		if c.revision != "" {
			build.Settings = []debug.BuildSetting{{Key: "vcs.revision", Value: c.revision}}
		}
		if got := commitOf(build); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}
