# Both base images can be replaced, for a private registry or a test without one.
ARG BUILD_IMAGE=golang:1.26
ARG RUNTIME_IMAGE=scratch

FROM ${BUILD_IMAGE} AS build
ARG VERSION=devel
WORKDIR /src
COPY . .
# The store and /tmp are open to any user, so a container may run as the owner of the files it is given.
RUN install -d -m 1777 /image/store /image/tmp /image/work \
 && install -D -m 644 /etc/ssl/certs/ca-certificates.crt /image/etc/ssl/certs/ca-certificates.crt \
 && CGO_ENABLED=0 go build -trimpath -o /image/usr/bin/volsweep \
      -ldflags "-s -w -X github.com/volsweep/volsweep/internal/version.release=${VERSION}" ./cmd/volsweep

FROM ${RUNTIME_IMAGE}
COPY --from=build /image/ /
USER 65532:65532
WORKDIR /work
ENTRYPOINT ["/usr/bin/volsweep"]
