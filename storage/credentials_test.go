//go:build unix

package storage_test

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"testing"
	"time"

	"github.com/volsweep/volsweep/internal/testenv/faultys3"
	"github.com/volsweep/volsweep/storage"
)

type login struct {
	file   string // of credentials
	script string // that a credential_process may run
	env    []string
}

func (l login) setUp(t *testing.T) *faultys3.Server {
	server := startS3(t)
	t.Chdir(t.TempDir())
	setenv(t, "AWS_ACCESS_KEY_ID=", "AWS_SECRET_ACCESS_KEY=", "AWS_ACCESS_KEY=", "AWS_SECRET_KEY=", "AWS_PROFILE=")
	setenv(t, "AWS_SHARED_CREDENTIALS_FILE=keys.ini", "AWS_CONFIG_FILE=config.ini")
	setenv(t, l.env...)
	if l.file != "" {
		must(t, os.WriteFile("keys.ini", []byte(l.file), 0o600))
	}
	must(t, os.WriteFile("script", []byte(l.script), 0o600))
	return server
}

const (
	fileKeys = "[default]\naws_access_key_id = filed\naws_secret_access_key = hunter2\n"
	byScript = "[default]\ncredential_process = sh script\n"
)

func TestRequestsAreSignedAsAsked(t *testing.T) {
	for signer, l := range map[string]login{
		"filed":    {file: fileKeys},
		"set":      {file: "malformed", env: []string{"AWS_ACCESS_KEY_ID=set", "AWS_SECRET_ACCESS_KEY=hunter2"}},
		"scripted": {file: byScript, script: `rm script; echo '{"Version": 1, "AccessKeyId": "scripted", "SecretAccessKey": "hunter2"}'`},
		"":         {file: fileKeys, env: []string{"VOLSWEEP_S3_AUTH=anonymous"}},
	} {
		t.Run(signer, func(t *testing.T) {
			server := l.setUp(t)
			must(t, put(t, open(t, faultys3.Store), "a/b", "x"))
			if got := server.Signers(); !maps.Equal(got, map[string]bool{signer: true}) {
				t.Errorf("signed by %v", got)
			}
		})
	}
}

func TestBadCredentialsAreReportedWithoutTheirSecrets(t *testing.T) {
	for words, l := range map[string]login{
		"VOLSWEEP_S3_AUTH to iam or anonymous": {},
		`"other" does not exist`:               {file: fileKeys, env: []string{"AWS_PROFILE=other"}},
		"is a directory":                       {env: []string{"AWS_SHARED_CREDENTIALS_FILE=."}},
		"keys.ini, line 3,":                    {file: "[default]\naws_access_key_id = a\naws_secret_access_key hunter2\n"},
		"must both be set":                     {file: "[default]\naws_secret_access_key = hunter2\n"},
		"gives no keys":                        {file: "[default]\nrole_arn = role\n"},
		"credential_process failed":            {file: byScript, script: "echo hunter2 >&2; exit 3"},
		"did not give JSON":                    {file: byScript, script: "echo hunter2"},
		"no-such-program":                      {file: "[default]\ncredential_process = no-such-program hunter2\n"},
		"set both or neither":                  {file: fileKeys, env: []string{"AWS_SECRET_ACCESS_KEY=hunter2"}},
		"must be iam, anonymous or unset":      {file: fileKeys, env: []string{"VOLSWEEP_S3_AUTH=role"}},
	} {
		t.Run(words, func(t *testing.T) {
			l.setUp(t)
			_, err := storage.Open(faultys3.Store)
			says(t, err, words)
		})
	}
}

func TestKeysThatCannotBeRenewedEndTheRequests(t *testing.T) {
	expired := `{"Version": 1, "AccessKeyId": "a", "SecretAccessKey": "hunter2", "Expiration": "2001-01-01T00:00:00Z"}`
	server := login{file: byScript, script: "rm script; echo '" + expired + "'"}.setUp(t)
	err := put(t, open(t, faultys3.Store), "a/b", "x")
	says(t, err, "credential_process failed")
	if !errors.Is(err, fs.ErrPermission) || len(server.Signers()) > 0 {
		t.Errorf("error %v, after requests by %v", err, server.Signers())
	}
}

func TestACredentialProcessMayNotHang(t *testing.T) {
	login{file: byScript, script: "sleep 2"}.setUp(t)
	storage.SetStallLimit(t, time.Millisecond)
	_, err := storage.Open(faultys3.Store)
	says(t, err, "gave no answer")
}
