package storage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"path"
	"strings"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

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
	endpoint, err := url.Parse(cmp.Or(os.Getenv("AWS_ENDPOINT_URL_S3"), os.Getenv("AWS_ENDPOINT_URL"), "https://s3.amazonaws.com"))
	if err != nil || endpoint.Host == "" {
		return nil, errors.New("AWS_ENDPOINT_URL is not of the form https://host:port")
	}
	keys := credentials.NewChainCredentials([]credentials.Provider{&credentials.EnvAWS{}, &credentials.FileAWSCredentials{}})
	// Asking a machine's metadata service is a network call that users opt into.
	if os.Getenv("VOLSWEEP_S3_AUTH") == "iam" {
		keys = credentials.NewIAM("")
	}
	client, err := minio.New(endpoint.Host, &minio.Options{
		Creds:      keys,
		Secure:     endpoint.Scheme != "http",
		Region:     cmp.Or(os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION")),
		MaxRetries: 3,
	})
	return bucket{client: client, name: u.Host, prefix: strings.Trim(u.Path, "/")}, err
}

func (b bucket) String() string { return "s3://" + path.Join(b.name, b.prefix) }

func (b bucket) key(name string) (string, error) { return path.Join(b.prefix, name), checkName(name) }

func (b bucket) Put(ctx context.Context, name string, _ Durability, write func(io.Writer) error) error {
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
	content := body.Reader()
	options := minio.PutObjectOptions{DisableContentSha256: true, SendContentMd5: true}
	_, err = b.client.PutObject(ctx, b.name, key, content, content.Size(), options)
	return b.explain(name, err)
}

func (b bucket) Open(ctx context.Context, name string) (io.ReadCloser, error) {
	key, err := b.key(name)
	if err != nil {
		return nil, err
	}
	body, _, _, err := minio.Core{Client: b.client}.GetObject(ctx, b.name, key, minio.GetObjectOptions{})
	return body, b.explain(name, err)
}

func (b bucket) Has(ctx context.Context, name string) (bool, error) {
	key, err := b.key(name)
	if err != nil {
		return false, err
	}
	_, err = b.client.StatObject(ctx, b.name, key, minio.StatObjectOptions{})
	err = b.explain(name, err)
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
	for info := range b.client.ListObjectsIter(ctx, b.name, minio.ListObjectsOptions{Prefix: key + "/", Recursive: true}) {
		if info.Err != nil {
			return b.explain(folder, info.Err)
		}
		object := Object{Name: folder + strings.TrimPrefix(info.Key, key), Size: info.Size, Modified: info.LastModified}
		if checkName(object.Name) != nil {
			continue
		}
		if err := yield(object); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (b bucket) Delete(ctx context.Context, name string) error {
	key, err := b.key(name)
	if err != nil {
		return err
	}
	err = b.explain(name, b.client.RemoveObject(ctx, b.name, key, minio.RemoveObjectOptions{}))
	if errors.Is(err, ErrNotFound) {
		return nil // Google Cloud Storage answers 404 where S3 answers 204
	}
	return err
}

func (b bucket) explain(name string, err error) error {
	switch {
	case err == nil:
		return nil
	case minio.ToErrorResponse(err).Code == minio.NoSuchKey:
		err = ErrNotFound
	}
	return fmt.Errorf("%s/%s: %w", b, name, err)
}
