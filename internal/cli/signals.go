package cli

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/minnorm/minnorm/internal/file/atomicfile"
)

// interruptible returns a context that Ctrl-C ends. A second Ctrl-C or a hangup ends the process, like
// a Ctrl-C that comes before there is anything to report.
func interruptible(parent context.Context) (ctx context.Context, stop func()) {
	ctx, cancel := context.WithCancel(parent)
	signals, stopped := make(chan os.Signal, 2), make(chan struct{})
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		for first := true; ; first = false {
			select {
			case <-stopped:
				return
			case s := <-signals:
				if !first || s == syscall.SIGHUP {
					die(s)
				}
				cancel()
			}
		}
	}()
	return ctx, func() {
		signal.Stop(signals)
		close(stopped)
		cancel()
	}
}

// die ends the process by a signal, where the system can, and leaves no temporary file.
func die(s os.Signal) {
	atomicfile.Abandon()
	signal.Reset(s)
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(s) == nil {
		time.Sleep(time.Second)
	}
	os.Exit(exitInterrupted)
}
