package integration

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// The stand-ins are made from this machine's files, so the test pulls no image.

// standIn makes an image of a folder and some programs, with the libraries that they load.
func (s shell) standIn(image string, programs []string, changes ...string) {
	s.run("install", "-d", "-m", "1777", "tmp")
	for _, program := range programs {
		path, err := exec.LookPath(program)
		s.must(err)
		s.run("install", "-D", path, "bin/"+program)
		for _, library := range regexp.MustCompile(`/\S+`).FindAllString(s.run("ldd", path), -1) {
			s.run("install", "-D", library, "."+library)
		}
	}
	s.run("sh", append([]string{"-c", `tar -c . | docker import "$@" --change "LABEL stand-in=` + image + `" - ` + image, "sh"}, changes...)...)
	s.t.Cleanup(func() { _, _ = s.in(root).try("docker", "rmi", image) })
}

// goStandIn has the toolchain, and volsweep's modules as a proxy on disk.
func (s shell) goStandIn(image string) {
	inCheckout := s.in(root)
	downloads := filepath.Join(inCheckout.run("go", "env", "GOMODCACHE"), "cache", "download")
	modFiles := inCheckout.run("go", "list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.GoMod}}{{end}}{{end}}", "./cmd/volsweep")
	for _, modFile := range slices.Compact(slices.Sorted(strings.FieldsSeq(modFiles))) {
		stem := strings.TrimSuffix(modFile, ".mod")
		s.run("install", "-D", "-t", "proxy"+strings.TrimPrefix(filepath.Dir(stem), downloads), stem+".mod", stem+".zip")
	}
	s.run("mkdir", "go")
	s.run("sh", "-c", `tar -chC "$(go env GOROOT)" --exclude=testdata --exclude='*_test.go' --exclude=src/cmd VERSION go.env bin lib pkg src | tar -xC go`)
	s.warmCache("cache")
	s.run("install", "-D", "/dev/null", "etc/ssl/certs/ca-certificates.crt")
	s.standIn(image, []string{"sh", "install"}, "--change", "ENV PATH=/bin:/go/bin HOME=/tmp GOCACHE=/cache GOPROXY=file:///proxy GOSUMDB=off GOTOOLCHAIN=local")
}

// warmCache copies the compiled libraries from this machine's build cache,
// which saves minutes. What it misses, and volsweep itself, the image compiles.
func (s shell) warmCache(folder string) {
	wanted := map[string]bool{}
	const libraries = "{{if not (and .Module .Module.Main)}}{{.Export}}{{end}}"
	files := strings.Fields(s.in(root).run("go", "list", "-trimpath", "-export", "-deps", "-f", libraries, "./cmd/volsweep"))
	for _, file := range files {
		wanted[strings.TrimSuffix(filepath.Base(file), "-d")] = true
	}
	// An index entry reads "v1 ACTION OUTPUT SIZE TIME".
	cache := s.run("go", "env", "GOCACHE")
	entries, err := filepath.Glob(filepath.Join(cache, "??", "*-a"))
	s.must(err)
	for _, entry := range entries {
		text, _ := os.ReadFile(entry)
		if fields := strings.Fields(string(text)); len(fields) == 5 && wanted[fields[2]] {
			files = append(files, entry)
		}
	}
	for _, file := range files {
		s.run("install", "-D", "-m", "644", file, folder+strings.TrimPrefix(file, cache))
	}
}

func (s shell) redisStandIn(image string) {
	s.standIn(image, []string{"redis-server", "redis-cli"}, "--change", "ENV PATH=/bin", "--change", "WORKDIR /data")
}
