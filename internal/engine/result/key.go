// Package result keeps the outputs of jobs, and parsed input data, in a store
// under their keys, with checksums.
package result

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"path"
	"strings"
)

// Key is the first half of a SHA-256: of a job's description, or of input data.
type Key [16]byte

// KeyOf returns the key of some bytes.
func KeyOf(data []byte) Key {
	sum := sha256.Sum256(data)
	return Key(sum[:len(Key{})])
}

func (k Key) String() string { return hex.EncodeToString(k[:]) }

// MarshalText implements encoding.TextMarshaler.
func (k Key) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, k[:]), nil }

// UnmarshalText accepts hexadecimal digits only, so no key can name a path.
func (k *Key) UnmarshalText(text []byte) error {
	if len(text) == 2*len(k) {
		if _, err := hex.Decode(k[:], text); err == nil {
			return nil
		}
	}
	return fmt.Errorf("%.40q is not a key", text)
}

// Folder is the part of a store that holds the results.
const Folder = "results"

// Name returns the name of the key's object in a store.
func (k Key) Name() string {
	digits := k.String()
	return Folder + "/" + digits[:2] + "/" + digits
}

// KeyAt returns the key of a result, or of one whose writer was killed, from
// its name. Anything else in the folder is somebody else's.
func KeyAt(name string) (key Key, ok bool) {
	digits, _, _ := strings.Cut(path.Base(name), ".")
	if key.UnmarshalText([]byte(digits)) != nil {
		return key, false
	}
	return key, name == key.Name() || strings.HasPrefix(name, key.Name()) && strings.HasSuffix(name, ".tmp")
}
