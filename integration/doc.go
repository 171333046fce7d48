// Package integration tests the volsweep binary against other people's
// software: DuckDB, an S3 server, Docker, git and the Go installer. It is a
// module of its own, so that none of those is a dependency of volsweep.
package integration
