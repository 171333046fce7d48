// Package faultys3 is an S3 endpoint on loopback whose faults a test switches
// on and off. It speaks only as much of S3 as a store of small objects needs,
// and checks no signature.
package faultys3

import (
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"testing"
)

const (
	bucket = "sweeps"
	// Store is the location of a store in the server's only bucket.
	Store = "s3://" + bucket + "/study"
)

// Fault is a way to misbehave. Faults combine with |.
type Fault int

// The faults.
const (
	Unavailable  Fault = 1 << iota // answer 503
	Forbidden                      // answer 403
	Silent                         // hold a request before reading its body
	Stall                          // hold a download or a listing in mid-body
	Cut                            // close the connection in mid-body
	Unsized                        // send no length, so that only closing ends a body
	StrictDelete                   // answer 404 to deleting an absent key, as Google does
	Throttled                      // answer 429 to replacing an object within a second, as Google may

	Healthy Fault = 0
)

// Kind is a kind of request.
type Kind string

// The kinds.
const (
	Get    Kind = http.MethodGet
	Head   Kind = http.MethodHead
	Put    Kind = http.MethodPut
	Delete Kind = http.MethodDelete
	List   Kind = "LIST"
)

// Server is an endpoint that a test owns.
type Server struct {
	URL string

	mu      sync.Mutex
	objects map[string]object
	faults  Fault
	changed chan struct{} // closed by the next Set
	strike  *strike
	counts  map[Kind]int
	signers map[string]bool
}

type strike struct {
	faults Fault
	kind   Kind
	part   string
}

// Start starts a healthy server with an empty bucket.
func Start(t testing.TB) *Server {
	s := &Server{objects: map[string]object{}, changed: make(chan struct{}), counts: map[Kind]int{}, signers: map[string]bool{}}
	server := httptest.NewServer(http.HandlerFunc(s.serve))
	t.Cleanup(func() {
		s.Set(Healthy)
		server.Close()
	})
	s.URL = server.URL
	return s
}

// Env returns the variables that point a process at the server, whatever else it inherits.
func (s *Server) Env() []string {
	return []string{
		"AWS_ENDPOINT_URL_S3=" + s.URL, "AWS_REGION=us-east-1", "VOLSWEEP_S3_AUTH=",
		"AWS_ACCESS_KEY_ID=test", "AWS_SECRET_ACCESS_KEY=test-secret-key", "AWS_SESSION_TOKEN=",
	}
}

// Set gives every request from now on these faults, and lets the held ones go on.
func (s *Server) Set(faults Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	close(s.changed)
	s.faults, s.changed = faults, make(chan struct{})
}

// Once adds faults to the next request of a kind whose key contains part.
func (s *Server) Once(faults Fault, kind Kind, part string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.strike = &strike{faults: faults, kind: kind, part: part}
}

// Count returns how many requests of a kind have arrived.
func (s *Server) Count(kind Kind) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.counts[kind]
}

// Signers returns the access keys that requests have named; "" is an anonymous request.
func (s *Server) Signers() map[string]bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return maps.Clone(s.signers)
}

// admit records a request, and returns its faults and the end of any hold on it.
func (s *Server) admit(r *http.Request, kind Kind, key string) (Fault, <-chan struct{}) {
	s.mu.Lock()
	defer s.mu.Unlock()
	_, credential, _ := strings.Cut(r.Header.Get("Authorization"), "Credential=")
	signer, _, _ := strings.Cut(credential, "/")
	s.signers[signer] = true
	s.counts[kind]++
	faults := s.faults
	if s.strike != nil && s.strike.kind == kind && strings.Contains(key, s.strike.part) {
		faults |= s.strike.faults
		s.strike = nil
	}
	return faults, s.changed
}

func (s *Server) serve(w http.ResponseWriter, r *http.Request) {
	name, key, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	kind := Kind(r.Method)
	if r.URL.Query().Has("list-type") {
		kind, key = List, r.URL.Query().Get("prefix")
	}
	faults, released := s.admit(r, kind, key)
	hold := func() {
		select {
		case <-released:
		case <-r.Context().Done():
			panic(http.ErrAbortHandler)
		}
	}
	if faults&Silent != 0 {
		hold()
	}
	upload, err := io.ReadAll(r.Body)
	if err != nil {
		panic(http.ErrAbortHandler)
	}

	var a answer
	switch {
	case faults&Unavailable != 0:
		a = refusal(http.StatusServiceUnavailable, "SlowDown")
	case faults&Forbidden != 0:
		a = refusal(http.StatusForbidden, "AccessDenied")
	case name != bucket:
		a = refusal(http.StatusNotFound, "NoSuchBucket")
	default:
		a = s.apply(kind, key, upload, faults)
	}

	w.Header().Set("Last-Modified", a.modified.Format(http.TimeFormat))
	if faults&Unsized != 0 && kind != Head {
		w.Header().Set("Transfer-Encoding", "identity")
	} else {
		w.Header().Set("Content-Length", strconv.Itoa(len(a.data)))
	}
	w.WriteHeader(a.status)
	half := len(a.data) / 2
	_, _ = w.Write(a.data[:half])
	if faults&(Stall|Cut) != 0 && a.status == http.StatusOK && (kind == Get || kind == List) {
		_ = http.NewResponseController(w).Flush()
		if faults&Cut != 0 {
			panic(http.ErrAbortHandler)
		}
		hold()
	}
	_, _ = w.Write(a.data[half:])
}
