# docs/deployment.md explains the settings, and the first start.
name: mudline

x-mudline: &mudline
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  environment:
    MUDLINE_DATABASE_URL: postgresql://mudline@postgres/mudline
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    MUDLINE_BROKER_URL: redis://redis:6379/0
    # Those without a value come from .env, if it sets them.
    MUDLINE_FILES_URL:
    AWS_ACCESS_KEY_ID:
    AWS_SECRET_ACCESS_KEY:
    MUDLINE_RETENTION_DAYS:
    MUDLINE_STALE_SECONDS:
    MUDLINE_DATABASE_TIMEOUT_SECONDS:
    MUDLINE_PROXIES:
    MUDLINE_ALLOW_HTTP:
    MUDLINE_WEBHOOK_URL:
    MUDLINE_TEAMS_URL:
    MUDLINE_SLACK_URL:
    MUDLINE_GOOGLE_CHAT_URL:
    MUDLINE_MAIL_TO:
    MUDLINE_MONTHLY_REPORT_TO:
    MUDLINE_MAIL_FROM:
    MUDLINE_SMTP_URL:
    MUDLINE_SMTP_CA:
  volumes:
    - home:/var/lib/mudline
    - ${MUDLINE_FARMS:-./farms}:/farms:ro
    - ${MUDLINE_BACKUPS:-./backups}:/backups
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
