package main

import (
	"bytes"
	_ "embed"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"
)

// peerTolerance is how far a peer's answer may be from ours. Peers stop at
// tolerances of their own.
const peerTolerance = 1e-6

//go:embed scipy_peer.py
var scipyScript string

// A peer is another solver, in a program that times itself.
type peer struct {
	name    string
	command []string
}

func (r *run) addPeer(spec string) error {
	name, program, ok := strings.Cut(spec, "=")
	if !ok {
		return errors.New("give NAME=PROGRAM")
	}
	r.peers = append(r.peers, peer{name, []string{program}})
	return nil
}

// findSciPy returns SciPy as a peer, if some Python has it.
func findSciPy() (peer, bool) {
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if exec.Command(python, "-c", "import scipy.optimize").Run() == nil {
			return peer{"SciPy", []string{python, "-c", scipyScript}}, true
		}
	}
	return peer{}, false
}

// A task is some problems for a peer, and our answers to them.
type task struct {
	kind              string
	rows, cols, count int
	data, want        []float64            // without want, the caller judges the answers
	answers           map[string][]float64 // each peer's last
	wrong             []string             // the peers whose answers differ
}

// rival returns the peer's turn at a task. It takes 0 seconds if the peer does
// not do such tasks.
func (p peer) rival(t *task, turn time.Duration) rival {
	input, declined := must(binary.Append(nil, binary.LittleEndian, t.data)), false
	return func() float64 {
		if declined {
			return 0
		}
		cmd := exec.Command(p.command[0], p.command[1:]...)
		cmd.Args = append(cmd.Args, t.kind, fmt.Sprint(t.rows), fmt.Sprint(t.cols), fmt.Sprint(t.count), fmt.Sprint(turn.Seconds()))
		cmd.Stdin, cmd.Stderr = bytes.NewReader(input), os.Stderr
		var numbers []float64
		for word := range strings.FieldsSeq(string(must(cmd.Output()))) {
			numbers = append(numbers, must(strconv.ParseFloat(word, 64)))
		}
		declined = numbers == nil
		if declined {
			return 0
		}
		if t.answers == nil {
			t.answers = map[string][]float64{}
		}
		t.answers[p.name] = numbers[1:]
		if t.want != nil && !floats.EqualApprox(numbers[1:], t.want, peerTolerance) {
			t.wrong = append(t.wrong, p.name)
		}
		return numbers[0]
	}
}

// report adds the peer's time at a task, if it took part, and marks a wrong answer.
func (p peer) report(to *row, t *task, time float64) (tookPart bool) {
	if time > 0 {
		if f := to.add(p.name, time); slices.Contains(t.wrong, p.name) {
			f.Note = " (wrong answer)"
		}
	}
	return time > 0
}

// racePeers races ours against the peers that were named, and adds the times in
// µs and our lead.
func (r *run) racePeers(to *row, ours rival, t *task, turns int, turn time.Duration, lead float64, others ...rival) (otherTimes []float64) {
	rivals := []rival{ours}
	for _, p := range r.peers {
		rivals = append(rivals, p.rival(t, turn))
	}
	times := race(turns, append(rivals, others...)...)
	to.add("minnorm", times[0]/microsecond)
	for i, p := range r.peers {
		if p.report(to, t, times[1+i]/microsecond) {
			to.add("lead over "+p.name, times[1+i]/times[0]).atLeast(lead)
		}
	}
	return times[len(rivals):]
}
