package queue

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hibiken/asynq"

	"github.com/volsweep/volsweep/internal/testenv"
)

func TestACLUser(t *testing.T) {
	t.Parallel()
	server := testenv.StartRedis(t, "--user", "default", "off",
		"--user", "sweeper", "on", ">p@ss/word", "~volsweep:*", "~asynq:*", "&asynq:*", "+@all", "-@dangerous")
	inOrderAndOnce(t, dial(t, "redis://sweeper:p%40ss%2Fword@"+server.Address()+"/2"))
	refuses(t, "redis://sweeper:hunter2@"+server.Address(), "WRONGPASS")
}

func TestTLS(t *testing.T) {
	t.Parallel()
	cert, key := selfSigned(t)
	port := testenv.FreePort(t)
	server := testenv.StartRedisAt(t, port, "--port", "0", "--save", "", "--tls-port", port,
		"--tls-cert-file", cert, "--tls-key-file", key, "--tls-ca-cert-file", cert)
	inOrderAndOnce(t, dial(t, fmt.Sprintf("rediss://%s?ca_file=%s&cert_file=%[2]s&key_file=%s", server.Address(), cert, key)))
	refuses(t, "rediss://"+server.Address(), "certificate")
}

func TestSentinel(t *testing.T) {
	t.Parallel()
	primary := testenv.StartRedis(t, "--requirepass", "data-secret")
	port, config := testenv.FreePort(t), filepath.Join(t.TempDir(), "sentinel.conf")
	must(t, os.WriteFile(config, fmt.Appendf(nil,
		"port %s\nrequirepass watch-secret\nsentinel monitor main 127.0.0.1 %s 1\nsentinel auth-pass main data-secret\n", port, primary.Port), 0o600))
	sentinel := testenv.StartRedisAt(t, port, config, "--sentinel")
	inOrderAndOnce(t, dial(t, "redis://:watch-secret@"+sentinel.Address()+"?master_name=main&password=data-secret"))
}

func TestBadURLsDoNotRevealPasswords(t *testing.T) {
	for _, url := range []string{
		"redis://:hunter2/x@127.0.0.1", "redis://:12/hunter2@127.0.0.1", "redis://:1#hunter2@127.0.0.1", "redis://:hunter2%zz@127.0.0.1",
		"http://:hunter2@127.0.0.1", "redis://:hunter2@127.0.0.1?nonsense=1",
	} {
		if _, _, err := newClient(url); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s gives the error %v", url, err)
		}
	}
}

func TestAnEvictingRedisIsWarnedOf(t *testing.T) {
	t.Parallel()
	for policy, want := range map[string]bool{"allkeys-lru": true, "noeviction": false} {
		var log bytes.Buffer
		q, err := Dial(t.Context(), testenv.StartRedis(t, "--maxmemory-policy", policy).URL(), slog.New(slog.NewTextHandler(&log, nil)))
		must(t, err)
		must(t, q.Close())
		if strings.Contains(log.String(), "may evict") != want {
			t.Errorf("%s logs %q", policy, log.String())
		}
	}
}

func TestMessagesThatAreNotJobsAreDropped(t *testing.T) {
	t.Parallel()
	q := dial(t, testenv.StartRedis(t).URL())
	for _, payload := range []string{"not JSON", "{}", `{"sweep":"../../outside","token":"aaaaaaaaaaaa"}`, `{"sweep":"aaaaaaaaaaaa","token":"aaaaaaaaaaaa","key":"../x"}`} {
		_, err := q.sender.Enqueue(asynq.NewTask("job", []byte(payload)), asynq.Queue(queueName))
		must(t, err)
	}
	inOrderAndOnce(t, q)
}

func refuses(t *testing.T, url, want string) {
	t.Helper()
	_, err := Dial(t.Context(), url, slog.New(slog.DiscardHandler))
	if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("error %v, want one with %q and no password", err, want)
	}
}

// selfSigned writes one certificate that serves as authority, server and client.
func selfSigned(t *testing.T) (certFile, keyFile string) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: true, BasicConstraintsValid: true,
	}
	template.Subject.CommonName = "test"
	cert, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	must(t, err)
	secret, err := x509.MarshalPKCS8PrivateKey(key)
	must(t, err)
	certFile, keyFile = filepath.Join(t.TempDir(), "cert.pem"), filepath.Join(t.TempDir(), "key.pem")
	must(t, os.WriteFile(certFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), 0o600))
	must(t, os.WriteFile(keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: secret}), 0o600))
	return certFile, keyFile
}
