# docs/deployment.md explains the settings, and the first start.
name: mudline

x-mudline: &mudline
  build: .
  init: true
  restart: unless-stopped
  environment:
    MUDLINE_DATABASE_URL: postgresql://mudline@postgres/mudline
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    MUDLINE_BROKER_URL: redis://redis:6379/0
    MUDLINE_RETENTION_DAYS: ${MUDLINE_RETENTION_DAYS:-}
    MUDLINE_WEBHOOK_URL: ${MUDLINE_WEBHOOK_URL:-}
    MUDLINE_PROXIES: ${MUDLINE_PROXIES:-}
    MUDLINE_ALLOW_HTTP: ${MUDLINE_ALLOW_HTTP:-}
  volumes:
    - home:/var/lib/mudline
    - ${MUDLINE_FARMS:-./farms}:/farms:ro
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

services:
  migrate:
    <<: *mudline
    command: [migrate]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *mudline
    command: [serve, --host, 0.0.0.0, --port, "8050", --no-browser, --no-scheduler]
    ports:
      - ${MUDLINE_LISTEN:-127.0.0.1:8050}:8050
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8050/healthz', timeout=5)"]
      interval: 30s
      start_period: 60s

  worker:
    <<: *mudline
    command: [worker]
    healthcheck:
      test: [CMD, mudline, alive, worker]
      interval: 60s
      start_period: 60s

  scheduler:
    <<: *mudline
    command: [scheduler]
    healthcheck:
      test: [CMD, mudline, alive, scheduler]
      interval: 60s
      start_period: 60s

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: mudline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, mudline]
      interval: 5s
      retries: 20

  redis:
    image: redis:7.2
    restart: unless-stopped
    command: [redis-server, --appendonly, "yes"]
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      retries: 20

volumes:
  home:
  postgres:
  redis:
