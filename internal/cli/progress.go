package cli

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/term"

	"github.com/minnorm/minnorm"
)

// progressInterval is how long work goes on before it is shown, and between
// updates.
const progressInterval = 250 * time.Millisecond

// A progress keeps one line of a terminal up to date. Anywhere else it is silent.
type progress struct {
	bytes atomic.Int64 // read in this stage

	terminal *os.File
	start    time.Time
	mu       sync.Mutex
	timer    *time.Timer // nil once stopped
	stage    string
	rows     int // if not 0, the trace counts up to this many
	latest   minnorm.Iteration
	shown    bool
}

func startProgress(stderr io.Writer) *progress {
	p := &progress{start: time.Now()}
	if f, ok := stderr.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.terminal, p.timer = f, time.AfterFunc(progressInterval, p.show)
	}
	return p
}

func (p *progress) begin(stage string) { p.count(stage, 0) }

// count begins a stage whose trace counts rows.
func (p *progress) count(stage string, rows int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stage, p.rows, p.latest = stage, rows, minnorm.Iteration{}
	p.bytes.Store(0)
}

// watch returns a trace that feeds the progress line as well as next, which may
// be nil.
func (p *progress) watch(next func(minnorm.Iteration)) func(minnorm.Iteration) {
	if p.terminal == nil {
		return next
	}
	return func(it minnorm.Iteration) {
		p.mu.Lock()
		p.latest = it
		p.mu.Unlock()
		if next != nil {
			next(it)
		}
	}
}

func (p *progress) show() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.timer == nil {
		return
	}
	p.timer.Reset(progressInterval)
	if p.stage == "reading -" && p.bytes.Load() < 1<<20 {
		return // someone may be typing
	}
	text := fmt.Sprintf("%.1fs %s", time.Since(p.start).Seconds(), p.stage)
	if n := p.bytes.Load(); n > 0 {
		text += fmt.Sprintf(": %d MB", n/1e6)
	} else if p.rows > 0 {
		text += fmt.Sprintf(" %d of %d rows", p.latest.Number, p.rows)
	} else if it := p.latest; it.Number > 0 {
		text += fmt.Sprintf(": iteration %d, distance %.8g, bound %.8g", it.Number, it.Distance, it.LowerBound)
	}
	if width, _, err := term.GetSize(int(p.terminal.Fd())); err == nil && width > 1 {
		text = fmt.Sprintf("%.*s", width-1, text) // a wrapped line could not be erased
	}
	fmt.Fprint(p.terminal, "\r\x1b[K", text)
	p.shown = true
}

// without erases the line and keeps it away while f prints.
func (p *progress) without(f func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.shown {
		fmt.Fprint(p.terminal, "\r\x1b[K")
		p.shown = false
	}
	f()
}

func (p *progress) stop() {
	p.without(func() {
		if p.timer != nil {
			p.timer.Stop()
			p.timer = nil
		}
	})
}
