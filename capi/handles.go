package main

// #include "minnorm.h"
import "C"

import (
	"errors"
	"sync"
	"sync/atomic"
)

// lastHandle counts up, so that a freed handle, or one of another kind, is never found.
var lastHandle atomic.Uintptr

// A registry holds the objects of one kind by their handles.
type registry[T any] struct{ objects sync.Map }

// An entry is an object, and whether a call is using it.
type entry[T any] struct {
	object T
	state  atomic.Int32
}

const (
	free = iota
	busy
	spoilt // by a panic
)

// add makes an object, and writes its handle, or else a null one.
func (r *registry[T]) add(message *C.char, handle *C.uintptr_t, create func() (T, error)) C.int {
	return guarded(message, func() error {
		if handle == nil {
			return missing("the place for the handle")
		}
		*handle = 0
		object, err := create()
		if err == nil {
			*handle = C.uintptr_t(lastHandle.Add(1))
			r.objects.Store(*handle, &entry[T]{object: object})
		}
		return err
	})
}

func (r *registry[T]) remove(message *C.char, handle C.uintptr_t) C.int {
	if _, ok := r.objects.LoadAndDelete(handle); !ok {
		return report(message, errHandle)
	}
	return C.MINNORM_OK
}

// share lends an object to any number of calls at once.
func (r *registry[T]) share(message *C.char, handle C.uintptr_t, call func(T) error) C.int {
	found, ok := r.objects.Load(handle)
	if !ok {
		return report(message, errHandle)
	}
	return guarded(message, func() error { return call(found.(*entry[T]).object) })
}

// lend lends an object to one call at a time.
func (r *registry[T]) lend(message *C.char, handle C.uintptr_t, call func(T) error) C.int {
	found, ok := r.objects.Load(handle)
	if !ok {
		return report(message, errHandle)
	}
	e := found.(*entry[T])
	if !e.state.CompareAndSwap(free, busy) {
		if e.state.Load() == spoilt {
			return report(message, errors.New("an earlier fault left this handle unfit for use"))
		}
		return report(message, errBusy)
	}
	code := guarded(message, func() error { return call(e.object) })
	if code == C.MINNORM_ERROR_INTERNAL {
		e.state.Store(spoilt)
	} else {
		e.state.Store(free)
	}
	return code
}
