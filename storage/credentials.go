package storage

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/minio/minio-go/v7/pkg/credentials"
	"gopkg.in/ini.v1"
)

// findKeys returns the credentials that the environment asks for. It is never
// anonymous by default: that would turn a mistake into a puzzling 403.
func findKeys() (*credentials.Credentials, error) {
	switch os.Getenv("VOLSWEEP_S3_AUTH") {
	case "":
	case "iam":
		// Asking a machine's metadata service is a network call that users opt into.
		return credentials.NewIAM(""), nil
	case "anonymous":
		return credentials.NewStatic("", "", "", credentials.SignatureAnonymous), nil
	default:
		return nil, errors.New("VOLSWEEP_S3_AUTH must be iam, anonymous or unset")
	}
	keys := credentials.NewEnvAWS()
	value, err := keys.GetWithContext(nil)
	switch {
	case err != nil:
		return nil, err
	case value.AccessKeyID != "" && value.SecretAccessKey != "":
		return keys, nil
	case value.AccessKeyID != "" || value.SecretAccessKey != "":
		return nil, errors.New("only one of AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY is set; set both or neither")
	}
	keys = credentials.New(&profile{name: cmp.Or(os.Getenv("AWS_PROFILE"), "default")})
	_, err = keys.GetWithContext(nil)
	return keys, err
}

// profile takes keys from the AWS files, and says why when it cannot.
type profile struct {
	credentials.Expiry
	name string
}

// Retrieve implements credentials.Provider.
func (p *profile) Retrieve() (credentials.Value, error) { return p.RetrieveWithCredContext(nil) }

// RetrieveWithCredContext implements credentials.Provider.
func (p *profile) RetrieveWithCredContext(cc *credentials.CredContext) (credentials.Value, error) {
	value, err := p.read(cc)
	if err != nil {
		const remedy = "mend it, or set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or VOLSWEEP_S3_AUTH to iam or anonymous"
		return value, refusal{fmt.Errorf("no S3 credentials in the AWS profile %q: %w; %s", p.name, err, remedy)}
	}
	// Keys without an end are read again now and then, as they may be rotated.
	p.SetExpiration(cmp.Or(value.Expiration, time.Now().Add(time.Minute)), credentials.DefaultExpiryWindow)
	return value, nil
}

func (p *profile) read(cc *credentials.CredContext) (credentials.Value, error) {
	files := awsFiles()
	for _, path := range files {
		if err := checkFile(path); err != nil {
			return credentials.Value{}, err
		}
	}
	value, err := p.ask(cc)
	_, failed := errors.AsType[*exec.ExitError](err)
	_, garbled := errors.AsType[*json.SyntaxError](err)
	switch {
	case failed:
		err = fmt.Errorf("its credential_process failed: %w", err)
	case garbled:
		err = errors.New("its credential_process or single sign-on did not give JSON")
	case err == nil && (value.AccessKeyID == "" || value.SecretAccessKey == ""):
		err = errors.New("it gives no keys, and a role_arn is not followed")
	}
	if err != nil {
		return value, fmt.Errorf("%w (looked in %s)", err, strings.Join(files, " and "))
	}
	return value, nil
}

// ask bounds the wait for a credential_process, which the library cannot stop.
func (p *profile) ask(cc *credentials.CredContext) (credentials.Value, error) {
	type answer struct {
		value credentials.Value
		err   error
	}
	answers := make(chan answer, 1)
	go func() {
		value, err := (&credentials.FileAWSCredentials{Profile: p.name}).RetrieveWithCredContext(cc)
		answers <- answer{value: value, err: err}
	}()
	limit := 3 * stallLimit // a person may have to approve it
	select {
	case a := <-answers:
		return a.value, a.err
	case <-time.After(limit):
		return credentials.Value{}, fmt.Errorf("its credential_process or single sign-on gave no answer in %v", limit)
	}
}

func awsFiles() []string {
	home, _ := os.UserHomeDir()
	return []string{
		cmp.Or(os.Getenv("AWS_SHARED_CREDENTIALS_FILE"), filepath.Join(home, ".aws", "credentials")),
		cmp.Or(os.Getenv("AWS_CONFIG_FILE"), filepath.Join(home, ".aws", "config")),
	}
}

// checkFile gets ahead of the library, whose messages quote a bad line and so may show a secret.
func checkFile(path string) error {
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	if _, err := ini.Load(text); err == nil {
		return nil
	}
	for i, line := range strings.Split(string(text), "\n") {
		if _, err := ini.Load([]byte(line)); err != nil {
			return fmt.Errorf("%s, line %d, is neither [profile] nor key = value", path, i+1)
		}
	}
	return fmt.Errorf("%s is malformed", path)
}
