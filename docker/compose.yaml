# vendplan on Airflow's CeleryExecutor. `make docker/.env` makes the secrets; see docs/tasks/deployment.md.
name: vendplan

x-s3-keys: &s3-keys
  AWS_ACCESS_KEY_ID: vendplan
  AWS_SECRET_ACCESS_KEY: ${S3_SECRET_KEY:?run `make docker/.env`}

x-environment: &environment
  <<: *s3-keys
  AWS_ENDPOINT_URL: http://s3:8333
  AWS_DEFAULT_REGION: us-east-1
  AIRFLOW__VENDPLAN__WORKSPACE: s3://vendplan/fleet
  AIRFLOW__VENDPLAN__TIMEZONE: ${VENDPLAN_TIMEZONE:?set the fleet's time zone in docker/.env}
  AIRFLOW__CORE__EXECUTOR: CeleryExecutor
  AIRFLOW__CORE__LOAD_EXAMPLES: "false"
  AIRFLOW__CORE__FERNET_KEY: ${FERNET_KEY:?run `make docker/.env`}
  AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS: admin:admin
  AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://api-server:8080/execution/
  AIRFLOW__API__BASE_URL: http://localhost:8080
  AIRFLOW__API__SECRET_KEY: ${API_SECRET_KEY:?run `make docker/.env`}
  AIRFLOW__API_AUTH__JWT_SECRET: ${JWT_SECRET:?run `make docker/.env`}
  AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql+psycopg2://airflow:${POSTGRES_PASSWORD}@postgres:5432/airflow
  AIRFLOW__CELERY__RESULT_BACKEND: db+postgresql+psycopg2://airflow:${POSTGRES_PASSWORD}@postgres:5432/airflow
  AIRFLOW__CELERY__BROKER_URL: redis://:${REDIS_PASSWORD}@redis:6379/0
  AIRFLOW__CELERY__WORKER_CONCURRENCY: "2"
  # The workers' slots in all. Tasks beyond this wait in the scheduler, where nothing times out.
  AIRFLOW__CORE__PARALLELISM: "4"
  # While a worker is down, tasks do wait in Celery's queue. Three such waits outlast a solve.
  AIRFLOW__SCHEDULER__TASK_QUEUED_TIMEOUT: "1200"
  # A lost worker's task starts again elsewhere after this many seconds.
  AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT: "60"

x-health: &health
  interval: 30s
  timeout: 30s
  retries: 5
  start_period: 120s
  start_interval: 5s

x-airflow: &airflow
  build:
    context: ..
    dockerfile: docker/Dockerfile
  environment: *environment
  init: true
  restart: unless-stopped
  volumes: [logs:/home/airflow/logs]
  depends_on:
    prepare: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

services:
  postgres:
    image: postgres:18
    environment:
      POSTGRES_USER: airflow
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run `make docker/.env`}
    volumes: [postgres:/var/lib/postgresql]
    restart: unless-stopped
    healthcheck:
      <<: *health
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, airflow]

  redis:
    image: redis:8
    command: [redis-server, --requirepass, "${REDIS_PASSWORD}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?run `make docker/.env`}
    restart: unless-stopped
    healthcheck:
      <<: *health
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]

  s3:
    image: chrislusf/seaweedfs:4.18
    command:
      - server
      - -dir=/data
      - -ip=127.0.0.1 # its inner services have no login, so only S3 listens beyond the container
      - -ip.bind=127.0.0.1
      - -master.telemetry=false
      - -master.volumeSizeLimitMB=1024
      - -volume.max=0
      - -s3
      - -s3.ip.bind=0.0.0.0
      - -s3.port.iceberg=0
    environment: *s3-keys
    ports: ["127.0.0.1:8333:8333"]
    volumes: [s3:/data]
    restart: unless-stopped
    stop_grace_period: 60s
    healthcheck:
      <<: *health
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8333/healthz"]

  prepare:
    <<: *airflow
    command: [python, prepare.py]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}
      s3: {condition: service_healthy}

  api-server:
    <<: *airflow
    command:
      - sh
      - -c
      - >-
        printf '{"admin": "%s"}' "$$ADMIN_PASSWORD" > "$$AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE"
        && exec airflow api-server
    environment:
      <<: *environment
      ADMIN_PASSWORD: ${ADMIN_PASSWORD:?run `make docker/.env`}
      AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE: passwords.json
    ports: ["127.0.0.1:8080:8080"]
    healthcheck:
      <<: *health
      test:
        - CMD
        - python
        - -c
        - import urllib.request as web; web.urlopen("http://127.0.0.1:8080/api/v2/monitor/health")

  scheduler:
    <<: *airflow
    command: [airflow, scheduler, --skip-serve-logs]
    healthcheck:
      <<: *health
      test: [CMD, airflow, jobs, check, --job-type, SchedulerJob, --local]

  dag-processor:
    <<: *airflow
    command: [airflow, dag-processor]
    healthcheck:
      <<: *health
      test: [CMD, airflow, jobs, check, --job-type, DagProcessorJob, --local]

  triggerer: # reports a late night
    <<: *airflow
    command: [airflow, triggerer, --skip-serve-logs]
    healthcheck:
      <<: *health
      test: [CMD, airflow, jobs, check, --job-type, TriggererJob, --local]

  worker:
    <<: *airflow
    command: [airflow, celery, worker, --skip-serve-logs]
    deploy: {replicas: 2} # if you change this, change AIRFLOW__CORE__PARALLELISM too
    depends_on:
      api-server: {condition: service_healthy}
    healthcheck:
      <<: *health
      test:
        - CMD-SHELL
        - >-
          celery --app airflow.providers.celery.executors.celery_executor.app
          inspect ping --timeout 10 --destination "celery@$$(hostname)"

volumes:
  logs:
  postgres:
  s3:
