# The whole system on one computer, with three simulated radars. Every published port is on loopback.
x-gorelik: &gorelik
  image: gorelik:0.3.0
  pull_policy: never
  init: true
  restart: unless-stopped
  stop_grace_period: 25s
  logging: &logging { driver: local }

x-environment: &environment
  GORELIK_BROKERS: kafka:9092
  GORELIK_METRICS_HOST: 0.0.0.0
  GORELIK_METRICS_PORT: '9710'

x-service: &service
  <<: *gorelik
  environment: *environment
  depends_on:
    kafka: { condition: service_healthy }
  healthcheck:
    test:
      [
        CMD,
        node,
        -e,
        "fetch('http://127.0.0.1:9710/readyz').then((answer) => process.exit(answer.ok ? 0 : 1))",
      ]
    interval: 15s
    start_period: 60s

x-radar: &radar
  <<: *gorelik
  volumes: ['./infra/compose:/config:ro', 'secrets:/secrets:ro', 'spools:/data']
  networks:
    default: { aliases: [radars] }
  depends_on:
    ingest: { condition: service_healthy }
  healthcheck:
    test:
      [
        CMD,
        node,
        -e,
        "fetch('http://127.0.0.1:9710/healthz').then((answer) => process.exit(answer.ok ? 0 : 1))",
      ]
    interval: 15s
    start_period: 60s

x-server: &server
  restart: unless-stopped
  logging: *logging

services:
  kafka:
    <<: *server
    image: apache/kafka:4.1.1
    environment:
      KAFKA_NODE_ID: '1'
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: '1'
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: 'false'
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes: ['kafka:/var/lib/kafka/data']
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, 'kafka:9092']
      interval: 20s
      timeout: 20s
      start_period: 60s

  postgres:
    <<: *server
    image: postgres:17.6-alpine
    environment:
      POSTGRES_USER: gorelik
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-gorelik}
      READER_PASSWORD: ${READER_PASSWORD:-reader}
    volumes:
      - postgres:/var/lib/postgresql/data
      - ./infra/compose/reader.sql:/docker-entrypoint-initdb.d/reader.sql:ro
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, gorelik]
      interval: 5s
      start_period: 300s

  tokens:
    <<: *gorelik
    # For all of them, since builds of one tag at the same time can fail.
    build: { context: ., dockerfile: infra/Dockerfile }
    restart: 'no'
    entrypoint: [sh, -ec]
    command:
      - for name in pass valley airfield; do node /app/bin/gorelik.js token add simulated-$$name --if-absent --output /secrets/$$name.token; done
    environment:
      GORELIK_TOKENS: /tokens/tokens.json
    volumes: ['tokens:/tokens', 'secrets:/secrets']

  ingest:
    <<: *service
    command: [service, ingest]
    environment:
      <<: *environment
      GORELIK_HOST: 0.0.0.0
      GORELIK_TOKENS: /tokens/tokens.json
    volumes: ['tokens:/tokens']
    ports: ['127.0.0.1:8710:8710']
    depends_on:
      kafka: { condition: service_healthy }
      tokens: { condition: service_completed_successfully }

  # The stages, as `npm run deployment` writes them.
  spectra:
    <<: *service
    command: [service, spectra]

  signal-classifier:
    <<: *service
    command: [service, signal-classifier]

  velocity:
    <<: *service
    command: [service, velocity]

  phase-classifier:
    <<: *service
    command: [service, phase-classifier]

  present-weather:
    <<: *service
    command: [service, present-weather]

  wind:
    <<: *service
    command: [service, wind]

  observations:
    <<: *service
    command: [service, observations]

  alerting:
    <<: *service
    command: [service, alerting, --alerts, /config/alerts.yaml]
    volumes: ['./infra/compose:/config:ro']

  storage:
    <<: *service
    command: [service, storage]
    environment:
      <<: *environment
      GORELIK_GAUGE_CORRECTION: ${GAUGE_CORRECTION:-}
      GORELIK_DATABASE_URL: postgres://gorelik@postgres:5432/gorelik
      GORELIK_DATABASE_PASSWORD: ${POSTGRES_PASSWORD:-gorelik}
    depends_on:
      kafka: { condition: service_healthy }
      postgres: { condition: service_healthy }

  console:
    <<: *service
    command: [service, console]
    environment:
      <<: *environment
      GORELIK_CONSOLE_HOST: 0.0.0.0
      GORELIK_CONSOLE_PASSWORD: ${CONSOLE_PASSWORD:-gorelik}
      GORELIK_DATABASE_URL: postgres://gorelik@postgres:5432/gorelik
      GORELIK_DATABASE_PASSWORD: ${POSTGRES_PASSWORD:-gorelik}
    ports: ['127.0.0.1:8700:8700']
    depends_on:
      postgres: { condition: service_healthy }

  # It runs with COMPOSE_PROFILES=mqtt. Its name leaves the host name `mqtt` to a broker.
  mqtt-publisher:
    <<: *service
    profiles: [mqtt]
    command: [service, mqtt]
    environment:
      <<: *environment
      GORELIK_MQTT_URL: ${MQTT_URL:-}
      GORELIK_MQTT_USER: ${MQTT_USER:-}
      GORELIK_MQTT_PASSWORD: ${MQTT_PASSWORD:-}
      GORELIK_MQTT_PREFIX: ${MQTT_PREFIX:-gorelik}
      GORELIK_MQTT_CA: ${MQTT_CA:-}
    volumes: ['./infra/compose:/config:ro']

  radar-pass:
    <<: *radar
    command: [edge, /config/pass.yaml]

  radar-valley:
    <<: *radar
    command: [edge, /config/valley.yaml]

  radar-airfield:
    <<: *radar
    command: [edge, /config/airfield.yaml]

  prometheus:
    <<: *server
    image: prom/prometheus:v3.5.0
    volumes: ['./infra/prometheus:/etc/prometheus:ro', 'prometheus:/prometheus']
    ports: ['127.0.0.1:9090:9090']
    healthcheck:
      test: [CMD, wget, -qO-, 'http://127.0.0.1:9090/-/ready']
      start_period: 60s

  alertmanager:
    <<: *server
    image: prom/alertmanager:v0.28.1
    volumes: ['./infra/alertmanager:/etc/alertmanager:ro', 'alertmanager:/alertmanager']
    ports: ['127.0.0.1:9093:9093']
    healthcheck:
      test: [CMD, wget, -qO-, 'http://127.0.0.1:9093/-/ready']
      start_period: 60s

  grafana:
    <<: *server
    image: grafana/grafana:12.1.1
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:-admin}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /dashboards/network.json
      READER_PASSWORD: ${READER_PASSWORD:-reader}
    volumes:
      - ./infra/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./infra/grafana/dashboards:/dashboards:ro
      - grafana:/var/lib/grafana
    ports: ['127.0.0.1:3000:3000']
    healthcheck:
      test: [CMD, wget, -qO-, 'http://127.0.0.1:3000/api/health']
      start_period: 120s

volumes:
  {
    kafka: {},
    postgres: {},
    prometheus: {},
    alertmanager: {},
    grafana: {},
    tokens: {},
    secrets: {},
    spools: {},
  }
