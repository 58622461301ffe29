//go:build !linux

package plugin

func adviseHugePages([]byte) {}
