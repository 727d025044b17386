# sower beside one Apache Kafka broker: docker compose -f deploy/compose.yaml up --build
# From the host, `sower send` and `sower tail` then work with no flags.
# This file has not been run; see docs/operations.md.
name: sower

services:
  kafka:
    image: apache/kafka:4.0.0
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: INSIDE://:19092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false" # sower creates them, with the retention that it needs
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    restart: unless-stopped

  sower:
    build: {context: .., dockerfile: deploy/Dockerfile}
    command: ["run", "--brokers=kafka:19092", "--memory=2GB"]
    hostname: sower # its place in the consumer group follows from this
    depends_on: [kafka] # it waits for the broker by itself
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["state:/var/lib/sower"]
    read_only: true
    cap_drop: [ALL]
    stop_grace_period: 2m # for the last checkpoint
    restart: unless-stopped

volumes:
  kafka:
  state:
