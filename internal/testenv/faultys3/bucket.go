package faultys3

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"
)

type object struct {
	data     []byte
	modified time.Time
}

type answer struct {
	status int
	object
}

func refusal(status int, code string) answer {
	body := fmt.Appendf(nil, "<Error><Code>%s</Code><Message>%s</Message></Error>", code, http.StatusText(status))
	return answer{status: status, object: object{data: body}}
}

// apply does to the bucket what a request asks.
func (s *Server) apply(kind Kind, key string, upload []byte, faults Fault) answer {
	s.mu.Lock()
	defer s.mu.Unlock()
	stored, found := s.objects[key]
	switch {
	case kind == List:
		return answer{status: http.StatusOK, object: object{data: s.listing(key)}}
	case kind == Put && faults&Throttled != 0 && time.Since(stored.modified) < time.Second:
		return refusal(http.StatusTooManyRequests, "SlowDown")
	case kind == Put:
		s.objects[key] = object{data: upload, modified: time.Now().UTC()}
		return answer{status: http.StatusOK}
	case kind == Delete && (found || faults&StrictDelete == 0):
		delete(s.objects, key)
		return answer{status: http.StatusNoContent}
	case kind != Get && kind != Head && kind != Delete:
		return refusal(http.StatusNotImplemented, "NotImplemented")
	case !found:
		return refusal(http.StatusNotFound, "NoSuchKey")
	}
	return answer{status: http.StatusOK, object: stored}
}

// listing has every key in one page. A store's names need no escaping.
func (s *Server) listing(prefix string) []byte {
	const entry = "<Contents><Key>%s</Key><Size>%d</Size><LastModified>%s</LastModified></Contents>"
	page := []byte("<ListBucketResult>")
	for _, key := range slices.Sorted(maps.Keys(s.objects)) {
		if strings.HasPrefix(key, prefix) {
			stored := s.objects[key]
			page = fmt.Appendf(page, entry, key, len(stored.data), stored.modified.Format(time.RFC3339Nano))
		}
	}
	return append(page, "</ListBucketResult>"...)
}
