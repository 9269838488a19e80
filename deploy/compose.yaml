# Two replicas of one site, with all that they use, on one machine. See docs/deploy.md.
name: wardplan

x-replica: &replica
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  restart: unless-stopped
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s
  environment:
    WARDPLAN_DB: postgresql://wardplan@postgres/wardplan
    PGPASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
    WARDPLAN_KAFKA: kafka:19092
    # MLLP has no tokens, so it is off unless deploy/.env asks for it.
    WARDPLAN_MLLP: ${MLLP:-}
    WARDPLAN_MLLP_UNPROTECTED: ${MLLP_UNPROTECTED:-false}
    WARDPLAN_HL7_OUT: ${HL7_OUT:-}
    WARDPLAN_TOKENS: >-
      prometheus:read:${READ_TOKEN:?set it in deploy/.env},integration:write:${WRITE_TOKEN:?set it in deploy/.env}
  volumes:
    - ${SITE_FILE:-../service/demo/site.toml}:/etc/wardplan/site.toml:ro
  depends_on:
    postgres: {condition: service_healthy}
    kafka: {condition: service_healthy}

services:
  wardplan-a:
    <<: *replica
    ports: ["127.0.0.1:8080:8080", "127.0.0.1:2575:2575"]

  wardplan-b:
    <<: *replica
    ports: ["127.0.0.1:8081:8080", "127.0.0.1:2576:2575"]

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: wardplan
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, since the server that first sets up the database answers on its socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=wardplan]
      interval: 5s
      retries: 24

  kafka:
    image: apache/kafka:4.0.0
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: INTERNAL://:19092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INTERNAL://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INTERNAL:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_NUM_PARTITIONS: 3
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:19092", --list]
      interval: 15s
      timeout: 15s
      retries: 8

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    secrets: [read_token]
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in deploy/.env}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/wardplan.json:ro
      - grafana:/var/lib/grafana

secrets:
  read_token:
    environment: READ_TOKEN

volumes:
  grafana:
  kafka:
  postgres:
  prometheus:
