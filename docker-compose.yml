# A cluster on one machine. docs/cluster.md explains how to start it, submit and collect.

x-volsweep: &volsweep
  image: ${VOLSWEEP_IMAGE:-volsweep}
  user: ${VOLSWEEP_USER:-65532:65532}
  environment:
    VOLSWEEP_REDIS: redis://:${REDIS_PASSWORD:?put REDIS_PASSWORD in .env}@redis:6379
    VOLSWEEP_STORE: /store
  volumes:
    - store:/store
  cap_drop: [ALL]

x-service: &service
  restart: unless-stopped
  depends_on:
    redis:
      condition: service_healthy
  healthcheck:
    test: [CMD, /usr/bin/volsweep, health, "9090"]
    interval: 5s

services:
  redis:
    image: ${REDIS_IMAGE:-redis:7}
    command:
      - redis-server
      - --appendonly
      - "yes"
      - --maxmemory-policy
      - noeviction
      - --requirepass
      - ${REDIS_PASSWORD:?put REDIS_PASSWORD in .env}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD}
    ports:
      - 127.0.0.1:${REDIS_PORT:-6379}:6379
    volumes:
      - redis:/data
    restart: unless-stopped
    healthcheck:
      test: [CMD, redis-cli, -e, ping]
      interval: 2s

  scheduler:
    <<: [*volsweep, *service]
    build:
      context: .
      args:
        BUILD_IMAGE: ${BUILD_IMAGE:-golang:1.26}
        RUNTIME_IMAGE: ${RUNTIME_IMAGE:-scratch}
    command: [scheduler, --listen, "9090", --log-format, json]

  worker:
    <<: [*volsweep, *service]
    command: [worker, --listen, "9090", --log-format, json, --concurrency, "${WORKER_CONCURRENCY:-1}"]
    stop_grace_period: 1m

  # Not a service: `docker compose run --rm cli COMMAND` runs one command on your files.
  cli:
    <<: *volsweep
    profiles: [cli]
    volumes:
      - store:/store
      - ${VOLSWEEP_WORK:-.}:/work

volumes:
  redis:
  store:
