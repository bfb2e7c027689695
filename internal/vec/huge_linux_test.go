package vec

import "testing"

func TestHugePagesCanBeTurnedOff(t *testing.T) {
	for godebug, want := range map[string]bool{"": true, "disablethp=1": false, "gctrace=1,disablethp=1": false, "disablethp=1,disablethp=0": true} {
		if wantsHugePages(godebug) != want {
			t.Errorf("%q: want %v", godebug, want)
		}
	}
}
