# Three instances on a cluster with TLS and SCRAM. Set the image, the brokers and the sizes, then:
#   kubectl create secret generic sower-kafka --from-file=password --from-file=ca.pem
#   kubectl apply -f deploy/kubernetes.yaml
# This file has not been applied to a cluster; see docs/operations.md.
apiVersion: v1
kind: ConfigMap
metadata:
  name: sower
data:
  sower.yaml: |
    brokers: [kafka:9093]
    memory: 4GB
    topics:
      replication: 3
    tls:
      ca_file: /run/secrets/kafka/ca.pem
    sasl:
      mechanism: scram-sha-512
      username: sower
      password_file: /run/secrets/kafka/password
---
apiVersion: v1
kind: Service
metadata:
  name: sower
  labels: {app: sower}
spec:
  clusterIP: None
  publishNotReadyAddresses: true # so that a recovering instance is scraped too
  selector: {app: sower}
  ports:
    - {name: http, port: 8080}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: sower
spec:
  serviceName: sower
  replicas: 3
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app: sower}
  template:
    metadata:
      labels: {app: sower}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8080"
    spec:
      terminationGracePeriodSeconds: 120 # for the last checkpoint
      automountServiceAccountToken: false
      enableServiceLinks: false # they would set variables that begin with SOWER_
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: sower
          image: sower:latest
          imagePullPolicy: IfNotPresent
          args: ["run", "--config=/etc/sower/sower.yaml"]
          env:
            - {name: GOMEMLIMIT, value: 7GiB}
          ports:
            - {name: http, containerPort: 8080}
          # /healthz answers during recovery, so a long one needs no allowance here.
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 5
            failureThreshold: 24
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: {cpu: "2", memory: 8Gi}
            limits: {memory: 8Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: state, mountPath: /var/lib/sower}
            - {name: config, mountPath: /etc/sower, readOnly: true}
            - {name: kafka, mountPath: /run/secrets/kafka, readOnly: true}
      volumes:
        - name: config
          configMap: {name: sower}
        - name: kafka
          secret: {secretName: sower-kafka, defaultMode: 0440}
  volumeClaimTemplates:
    - metadata: {name: state}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 50Gi}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: sower
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: sower}
