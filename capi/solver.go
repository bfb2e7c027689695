package main

// #include "minnorm.h"
import "C"

import (
	"cmp"
	"sync"

	"github.com/minnorm/minnorm"
)

type solver struct {
	*minnorm.Solver
	settings C.minnorm_settings
	flag     flag
	last     *minnorm.Result
}

var (
	solvers registry[*solver]
	// spares serve the calls that have no solver of their own.
	spares sync.Pool
)

func newSolver(c C.minnorm_settings) *solver {
	s, settings := &solver{settings: c, flag: flag{c.cancel}}, settingsOf(c)
	settings.Context = &s.flag
	s.Solver = minnorm.NewSolver(settings)
	return s
}

func withSpare(c *C.minnorm_settings, call func(*solver) error) error {
	settings, err := checkedSettings(c)
	if err != nil {
		return err
	}
	cancel := settings.cancel
	settings.cancel, settings.size = nil, 0
	s, ok := spares.Get().(*solver)
	if !ok || s.settings != settings {
		s = newSolver(settings)
	}
	s.flag.cancel = cancel
	err = call(s)
	s.flag.cancel = nil
	spares.Put(s)
	return err
}

func (s *solver) solve(given *C.minnorm_problem, start *minnorm.Result, result *C.minnorm_result) (err error) {
	var p problem
	if err := cmp.Or(p.read(given), checkResult(result)); err != nil {
		return err
	}
	p.Start = cmp.Or(p.Start, start)
	s.last, err = s.Solve(p.Problem)
	return putOutcome(result, shapeOf(&p), s.last, err)
}

//export goProject
func goProject(message *C.char, problem *C.minnorm_problem, settings *C.minnorm_settings, result *C.minnorm_result) C.int {
	return guarded(message, func() error {
		return withSpare(settings, func(s *solver) error { return s.solve(problem, nil, result) })
	})
}

//export goSolverNew
func goSolverNew(message *C.char, settings *C.minnorm_settings, handle *C.uintptr_t) C.int {
	return solvers.add(message, handle, func() (*solver, error) {
		checked, err := checkedSettings(settings)
		return newSolver(checked), err
	})
}

//export goSolverFree
func goSolverFree(message *C.char, handle C.uintptr_t) C.int { return solvers.remove(message, handle) }

//export goSolverSolve
func goSolverSolve(message *C.char, handle C.uintptr_t, problem *C.minnorm_problem, warm C.int, result *C.minnorm_result) C.int {
	return solvers.lend(message, handle, func(s *solver) error {
		if warm == 0 {
			s.last = nil
		}
		return s.solve(problem, s.last, result)
	})
}
