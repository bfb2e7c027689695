//go:build !race

package minnorm_test

const raceDetector = false
