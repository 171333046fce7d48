// Package study holds the parameters, rows and checks that the kinds of several
// studies share.
package study
