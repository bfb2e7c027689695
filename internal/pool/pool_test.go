package pool

import (
	"sync"
	"testing"
)

func TestAHelpersPanicIsTheCallers(t *testing.T) {
	var p Pool
	var both sync.WaitGroup
	both.Add(2)
	defer func() {
		if cause := recover(); cause != "spoilt" {
			t.Errorf("recovered %v", cause)
		}
	}()
	p.Run(Func(func(worker, _ int) {
		both.Done()
		both.Wait()
		if worker == 1 {
			panic("spoilt")
		}
	}), 2, 0, 2)
}
