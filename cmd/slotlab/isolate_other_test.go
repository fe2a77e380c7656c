//go:build !linux

package main

import "testing"

func isolate(m *testing.M) int { return m.Run() }

func enterIsolation() error { return nil }
