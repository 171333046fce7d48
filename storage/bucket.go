package storage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"

	"github.com/volsweep/volsweep/internal/engine/spool"
)

// bucket is a store under a prefix of an S3 bucket.
type bucket struct {
	client       *minio.Client
	name, prefix string
}

func openBucket(location string) (Store, error) {
	u, err := url.Parse(location)
	switch {
	case err != nil || u.Host == "": // the parser's own message would repeat a secret
		return nil, errors.New("the store is not of the form s3://bucket/prefix")
	case u.User != nil || u.RawQuery != "":
		return nil, errors.New("an s3:// store takes only a bucket and a prefix; set AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY, AWS_REGION and AWS_ENDPOINT_URL for the rest")
	}
	endpoint, err := findEndpoint()
	if err != nil {
		return nil, err
	}
	keys, err := findKeys()
	if err != nil {
		return nil, err
	}
	secure := endpoint.Scheme == "https"
	transport, err := minio.DefaultTransport(secure)
	if err != nil {
		return nil, err
	}
	client, err := minio.New(endpoint.Host, &minio.Options{
		Creds:      keys,
		Secure:     secure,
		Transport:  watchedTransport{RoundTripper: transport, limit: stallLimit},
		Region:     cmp.Or(os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION")),
		MaxRetries: 3,
	})
	return bucket{client: client, name: u.Host, prefix: strings.Trim(u.Path, "/")}, err
}

// findEndpoint refuses the parts of a URL that the client would drop.
func findEndpoint() (*url.URL, error) {
	variable := "AWS_ENDPOINT_URL_S3"
	if os.Getenv(variable) == "" {
		variable = "AWS_ENDPOINT_URL"
	}
	u, err := url.Parse(cmp.Or(os.Getenv(variable), "https://s3.amazonaws.com"))
	switch {
	case err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" || u.User != nil || u.RawQuery != "" || u.Fragment != "":
		return nil, fmt.Errorf("%s is not of the form https://host:port", variable)
	case strings.Trim(u.Path, "/") != "":
		return nil, fmt.Errorf("%s has a path, which is not supported; give only %s://%s, and any bucket and prefix in the store, as s3://bucket/prefix", variable, u.Scheme, u.Host)
	}
	return u, nil
}

func (b bucket) String() string { return "s3://" + path.Join(b.name, b.prefix) }

func (b bucket) key(name string) (string, error) { return path.Join(b.prefix, name), checkName(name) }

func (b bucket) Put(ctx context.Context, name string, durability Durability, write func(io.Writer) error) error {
	key, err := b.key(name)
	if err != nil {
		return err
	}
	// With the size known, the client neither buffers whole parts nor leaves half an upload.
	var body spool.Buffer
	defer body.Discard()
	if err := write(&body); err != nil {
		return err
	}
	ctx, end := beginOperation(ctx)
	defer end(nil)
	// Google lets caches keep a public object for an hour, unless it says otherwise.
	options := minio.PutObjectOptions{DisableContentSha256: true, SendContentMd5: true, CacheControl: "no-store"}
	for try := 0; ; try++ {
		content := body.Reader()
		_, err = b.client.PutObject(ctx, b.name, key, content, content.Size(), options)
		// Google takes one write a second to a name, and the client's own retries come sooner.
		tooSoon := minio.ToErrorResponse(err).StatusCode == http.StatusTooManyRequests
		if !tooSoon || durability != Durable || try == 3 {
			return b.explain(ctx, name, "s3:PutObject", err)
		}
		select {
		case <-ctx.Done():
		case <-time.After(time.Second):
		}
	}
}

func (b bucket) Has(ctx context.Context, name string) (bool, error) {
	key, err := b.key(name)
	if err != nil {
		return false, err
	}
	ctx, end := beginOperation(ctx)
	defer end(nil)
	_, err = b.client.StatObject(ctx, b.name, key, minio.StatObjectOptions{})
	err = b.explain(ctx, name, toRead, err)
	if errors.Is(err, ErrNotFound) {
		return false, nil
	}
	return err == nil, err
}

func (b bucket) List(ctx context.Context, folder string, yield func(Object) error) error {
	key, err := b.key(folder)
	if err != nil {
		return err
	}
	ctx, end := beginOperation(ctx)
	defer end(nil)
	for info := range b.client.ListObjectsIter(ctx, b.name, minio.ListObjectsOptions{Prefix: key + "/", Recursive: true}) {
		if info.Err != nil {
			return b.explain(ctx, folder, "s3:ListBucket", info.Err)
		}
		object := Object{Name: folder + strings.TrimPrefix(info.Key, key), Size: info.Size, Modified: info.LastModified}
		if checkName(object.Name) != nil {
			continue
		}
		if err := yield(object); err != nil {
			return err
		}
	}
	return b.explain(ctx, folder, "s3:ListBucket", ctx.Err())
}

func (b bucket) Delete(ctx context.Context, name string) error {
	key, err := b.key(name)
	if err != nil {
		return err
	}
	ctx, end := beginOperation(ctx)
	defer end(nil)
	err = b.client.RemoveObject(ctx, b.name, key, minio.RemoveObjectOptions{})
	err = b.explain(ctx, name, "s3:DeleteObject", err)
	if errors.Is(err, ErrNotFound) {
		return nil // Google Cloud Storage answers 404 where S3 answers 204
	}
	return err
}

// explain words the error of an operation that needs the given permission.
func (b bucket) explain(ctx context.Context, name, permission string, err error) error {
	answer := minio.ToErrorResponse(err)
	switch {
	case err == nil:
		return nil
	case errors.Is(context.Cause(ctx), errStalled):
		err = context.Cause(ctx)
	case answer.Code == minio.NoSuchKey:
		err = ErrNotFound
	case answer.Code == minio.AccessDenied:
		err = refusal{fmt.Errorf("%w (the credentials must be valid and allow %s)", err, permission)}
	case answer.Code == minio.NoSuchBucket || answer.StatusCode == http.StatusForbidden || answer.StatusCode == http.StatusUnauthorized:
		err = refusal{err}
	}
	return fmt.Errorf("%s/%s: %w", b, name, err)
}

// refusal is an error that waiting does not cure. It matches fs.ErrPermission, as a folder's does.
type refusal struct{ error }

func (r refusal) Unwrap() []error { return []error{r.error, fs.ErrPermission} }
