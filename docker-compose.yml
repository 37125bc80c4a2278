# Redis, the server and workers. See docs/operations.md.
#
#   cp .env.example .env    # the Salesforce login, and LOADSTONE_USER with LOADSTONE_PASSWORD
#   docker compose up --build --detach --scale worker=3

x-loadstone: &loadstone
  build: .
  init: true
  restart: unless-stopped
  # This user moves inbox files and writes outbound ones, so it needs write access to the folder.
  user: ${LOADSTONE_UID:-1000}:${LOADSTONE_GID:-1000}
  env_file: .env
  environment:
    REDIS_URL: redis://redis:6379
    LOADSTONE_LOG_FORMAT: json
    # The server refuses this address unless credentials are set.
    LOADSTONE_HOST: 0.0.0.0
    LOADSTONE_PORT: "3000"
  volumes:
    - ${LOADSTONE_DIR:-./integrations}:/integrations
  # A stop takes at most LOADSTONE_GRACE_SECONDS (20) and 5 s more.
  stop_grace_period: 35s
  depends_on:
    redis:
      condition: service_healthy

services:
  redis:
    image: redis:7-alpine
    # It has no password and no published port: only the other two services reach it.
    command: redis-server --appendonly yes --appendfsync always --maxmemory-policy noeviction
    restart: unless-stopped
    volumes:
      - redis-data:/data
    healthcheck:
      test: ["CMD-SHELL", "redis-cli ping | grep -q PONG"]
      interval: 5s
      start_period: 60s

  server:
    <<: *loadstone
    command: ["node", "dist/workers/server.js", "/integrations"]
    ports:
      - 127.0.0.1:${LOADSTONE_PORT:-3000}:3000
    healthcheck:
      test:
        - CMD
        - node
        - --eval
        - fetch("http://127.0.0.1:3000/healthz").then((answer) => process.exit(Number(!answer.ok)))
      interval: 15s
      start_period: 30s

  worker:
    <<: *loadstone
    command: ["node", "dist/workers/worker.js", "/integrations"]

volumes:
  redis-data:
