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
type registry[T any] struct {
	objects sync.Map
	// recent spares most calls the map.
	recent [64]atomic.Pointer[entry[T]]
}

// An entry is an object, and whether a call is using it.
type entry[T any] struct {
	handle C.uintptr_t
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
			e := &entry[T]{handle: *handle, object: object}
			r.objects.Store(e.handle, e)
			r.slot(e.handle).Store(e)
		}
		return err
	})
}

func (r *registry[T]) slot(handle C.uintptr_t) *atomic.Pointer[entry[T]] {
	return &r.recent[handle%C.uintptr_t(len(r.recent))]
}

// find returns nil for a handle that is not here.
func (r *registry[T]) find(handle C.uintptr_t) *entry[T] {
	if e := r.slot(handle).Load(); e != nil && e.handle == handle {
		return e
	}
	found, _ := r.objects.Load(handle)
	e, _ := found.(*entry[T])
	return e
}

func (r *registry[T]) remove(message *C.char, handle C.uintptr_t) C.int {
	if handle == 0 {
		return C.MINNORM_OK
	}
	found, ok := r.objects.LoadAndDelete(handle)
	if !ok {
		return report(message, errHandle)
	}
	r.slot(handle).CompareAndSwap(found.(*entry[T]), nil)
	return C.MINNORM_OK
}

// share lends an object to any number of calls at once.
func (r *registry[T]) share(message *C.char, handle C.uintptr_t, call func(T) error) C.int {
	e := r.find(handle)
	if e == nil {
		return report(message, errHandle)
	}
	return guarded(message, func() error { return call(e.object) })
}

// lend lends an object to one call at a time.
func (r *registry[T]) lend(message *C.char, handle C.uintptr_t, call func(T) error) C.int {
	e := r.find(handle)
	if e == nil {
		return report(message, errHandle)
	}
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
