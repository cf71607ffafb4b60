# Server mode. Settings come from a .env file beside this one; docs/operations.md lists them.
x-hengjian: &hengjian
  build: .
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    DATABASE_URL: postgres://hengjian:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}@postgres/hengjian
    REDIS_URL: redis://redis:6379/0
    HENGJIAN_BACKUP_DIR: /backups
  volumes:
    - data:/data
    - ${HENGJIAN_BACKUP_VOLUME:-backups}:/backups
  depends_on:
    upgrade: { condition: service_completed_successfully }
    redis: { condition: service_healthy }

services:
  upgrade:
    <<: *hengjian
    command: hengjian upgrade
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }

  web:
    <<: *hengjian
    command: gunicorn labsite.wsgi --workers 2 --threads 16 --timeout 120 --keep-alive 75
    ports:
      - ${HENGJIAN_LISTEN:-127.0.0.1:8000}:8000
    healthcheck:
      test: python -c "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/health/')"
      interval: 30s
      start_period: 30s

  worker:
    <<: *hengjian
    command: celery -A labsite.celery worker --concurrency 2 --queues issuing,celery
    healthcheck: &answers
      test: celery -A labsite.celery inspect ping --timeout 10 --destination celery@$$(hostname)
      interval: 60s
      start_period: 30s

  mail:
    <<: *hengjian
    command: celery -A labsite.celery worker --pool threads --concurrency 2 --queues mail
    healthcheck: *answers

  jobs:
    <<: *hengjian
    command: celery -A labsite.celery worker --concurrency 1 --queues jobs
    healthcheck: *answers

  beat:
    <<: *hengjian
    command: celery -A labsite.celery beat --schedule beat-schedule
    healthcheck:
      # Beat writes its schedule every three minutes.
      test: find . -maxdepth 1 -name 'beat-schedule*' -mmin -10 | grep -q .
      interval: 60s
      start_period: 30s

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: hengjian
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username hengjian
      interval: 5s
      retries: 12

  redis:
    image: redis:7
    restart: unless-stopped
    healthcheck:
      test: redis-cli ping
      interval: 5s

volumes:
  backups:
  data:
  database:
