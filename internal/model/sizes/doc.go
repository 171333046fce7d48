// Package sizes holds only tests: the study of how often each statistical test
// that volsweep reports rejects a true null. docs/methods/tests.md has its table.
package sizes
