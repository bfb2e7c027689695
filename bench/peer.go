package main

import (
	"bytes"
	_ "embed"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"
)

// peerTolerance is how far a peer's answer may be from ours. Peers stop at
// tolerances of their own.
const peerTolerance = 1e-6

//go:embed nnls.py
var nnlsScript string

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

// findSciPy returns SciPy's nnls as a peer, if some Python has it.
func findSciPy() (peer, bool) {
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if exec.Command(python, "-c", "import scipy.optimize").Run() == nil {
			return peer{"SciPy", []string{python, "-c", nnlsScript}}, true
		}
	}
	return peer{}, false
}

// A task is some problems for a peer, and our answers to them.
type task struct {
	kind              string
	rows, cols, count int
	data, want        []float64
}

// rival returns the peer's turn at a task. It takes 0 seconds if the peer does
// not do such tasks.
func (p peer) rival(r *run, t task, turn time.Duration) rival {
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
		if declined = numbers == nil; declined {
			return 0
		}
		r.check(floats.EqualApprox(numbers[1:], t.want, peerTolerance), "%s on %s %d×%d", p.name, t.kind, t.rows, t.cols)
		return numbers[0]
	}
}

// racePeers races ours against the peers that were named. It adds each one's time
// in the given unit and our lead, and returns our time.
func (r *run) racePeers(to *row, ours rival, t task, turns int, turn time.Duration, unit, lead float64) float64 {
	rivals := []rival{ours}
	for _, p := range r.peers {
		rivals = append(rivals, p.rival(r, t, turn))
	}
	times := race(turns, rivals...)
	to.add("minnorm", times[0]/unit)
	for i, p := range r.peers {
		if theirs := times[1+i]; theirs > 0 {
			to.add(p.name, theirs/unit)
			if f := to.add("lead over "+p.name, theirs/times[0]); lead > 0 {
				f.atLeast(lead)
			}
		}
	}
	return times[0]
}
