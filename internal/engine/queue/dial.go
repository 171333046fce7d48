package queue

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/hibiken/asynq"
	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"
)

// go-redis would flood stderr in an outage; its errors reach us as values.
func init() { logging.Disable() }

// ErrURL marks a Redis URL that cannot be used. No error repeats the URL, which
// may hold a password.
var ErrURL = errors.New("the Redis URL is faulty")

var errForm = errors.New("write redis[s]://[user:password@]host:port[/db][?options], and percent-encode / ? # and @ in a password")

// Each sweep that is driven holds one connection while it waits for reports.
const poolSize = 1024

// Dial connects to Redis, and warns of settings that would lose jobs.
func Dial(ctx context.Context, address string, log *slog.Logger) (*Redis, error) {
	client, where, err := newClient(address)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrURL, err)
	}
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	if err := client.Ping(ctx).Err(); err != nil {
		_ = client.Close()
		return nil, fmt.Errorf("no answer from Redis at %s: %w", where, err)
	}
	// A user without the right to INFO simply gets no warning.
	if policy := client.InfoMap(ctx, "memory").Item("Memory", "maxmemory_policy"); policy != "" && policy != "noeviction" {
		log.Warn("Redis may evict queued jobs, which delays a sweep; set maxmemory-policy to noeviction", "policy", policy)
	}
	return &Redis{
		client: client, sender: asynq.NewClientFromRedisClient(client),
		inspector: asynq.NewInspectorFromRedisClient(client), log: log,
	}, nil
}

// newClient parses with go-redis, because asynq's parser drops user names and options.
func newClient(address string) (client *redis.Client, where string, err error) {
	u, err := url.Parse(address)
	// An @ after the host means that a bare password was cut in two.
	if err != nil || strings.Contains(u.Path+u.Fragment, "@") || strings.Contains(u.RawQuery, "@") && u.User == nil {
		return nil, "", errForm
	}
	query := u.Query()
	secure, err := tlsConfig(query, u.Scheme == "rediss")
	if err != nil {
		return nil, "", err
	}
	u.RawQuery = query.Encode()
	if query.Has("master_name") {
		options, err := redis.ParseFailoverURL(u.String())
		if err != nil {
			return nil, "", errForm
		}
		options.TLSConfig, options.ContextTimeoutEnabled = secure, true
		options.PoolSize = max(options.PoolSize, poolSize)
		return redis.NewFailoverClient(options), u.Host, nil
	}
	options, err := redis.ParseURL(u.String())
	if err != nil {
		return nil, "", errForm
	}
	options.TLSConfig, options.ContextTimeoutEnabled = secure, true
	options.PoolSize = max(options.PoolSize, poolSize)
	return redis.NewClient(options), options.Addr, nil
}

// tlsConfig takes the options ca_file, cert_file and key_file out of a query.
func tlsConfig(query url.Values, secure bool) (*tls.Config, error) {
	take := func(name string) string {
		defer query.Del(name)
		return query.Get(name)
	}
	ca, cert, key := take("ca_file"), take("cert_file"), take("key_file")
	if !secure {
		if ca+cert+key != "" {
			return nil, errors.New("ca_file, cert_file and key_file need a rediss:// URL")
		}
		return nil, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12, InsecureSkipVerify: query.Get("skip_verify") == "true"}
	if ca != "" {
		pem, err := os.ReadFile(ca)
		if err != nil {
			return nil, fmt.Errorf("ca_file: %w", err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("ca_file %s holds no PEM certificate", ca)
		}
	}
	if cert != "" {
		pair, err := tls.LoadX509KeyPair(cert, key)
		if err != nil {
			return nil, fmt.Errorf("cert_file and key_file: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}
