package integration

import (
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
	s.run("sh", append([]string{"-c", `tar -c . | docker import "$@" - ` + image, "sh"}, changes...)...)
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
	s.in(inCheckout.run("go", "env", "GOROOT")).run("cp", "-RL", "VERSION", "go.env", "bin", "lib", "pkg", "src", s.path("go"))
	s.run("install", "-D", "/dev/null", "etc/ssl/certs/ca-certificates.crt")
	s.standIn(image, []string{"sh", "install"}, "--change", "ENV PATH=/bin:/go/bin HOME=/tmp GOPROXY=file:///proxy GOSUMDB=off GOTOOLCHAIN=local")
}

func (s shell) redisStandIn(image string) {
	s.standIn(image, []string{"redis-server", "redis-cli"}, "--change", "ENV PATH=/bin", "--change", "WORKDIR /data")
}
