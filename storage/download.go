package storage

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/minio/minio-go/v7"
)

const toRead = "s3:GetObject, and s3:ListBucket, without which an absent key answers 403 too"

func (b bucket) Open(ctx context.Context, name string) (io.ReadCloser, error) {
	key, err := b.key(name)
	if err != nil {
		return nil, err
	}
	ctx, end := beginOperation(ctx)
	body, info, _, err := minio.Core{Client: b.client}.GetObject(ctx, b.name, key, minio.GetObjectOptions{})
	if err != nil {
		defer end(nil)
		return nil, b.explain(ctx, name, toRead, err)
	}
	// finish turns the error that ends the body into the reader's.
	finish := func(received int64, err error) error {
		if errors.Is(err, io.EOF) && info.Size < 0 {
			// Without a length, as from some proxies, a cut looks like the end.
			stored, err := b.client.StatObject(ctx, b.name, key, minio.StatObjectOptions{})
			if err != nil {
				return b.explain(ctx, name, toRead, err)
			}
			info.Size = stored.Size
		}
		ended := errors.Is(err, io.EOF)
		if ended && received >= info.Size {
			return io.EOF
		}
		if ended || errors.Is(err, io.ErrUnexpectedEOF) {
			err = fmt.Errorf("the download was cut short after %d bytes", received)
		}
		return b.explain(ctx, name, toRead, err)
	}
	return &objectBody{body: body, finish: finish, end: end}, nil
}

// objectBody gives io.EOF only at the end of the object, so that no fault of
// the network looks like damage.
type objectBody struct {
	body     io.ReadCloser
	finish   func(received int64, err error) error
	end      context.CancelCauseFunc
	received int64
	err      error
}

func (o *objectBody) Read(p []byte) (int, error) {
	if o.err != nil {
		return 0, o.err
	}
	n, err := o.body.Read(p)
	o.received += int64(n)
	if err != nil {
		o.err = o.finish(o.received, err)
	}
	return n, o.err
}

func (o *objectBody) Close() error {
	defer o.end(nil)
	return o.body.Close()
}
