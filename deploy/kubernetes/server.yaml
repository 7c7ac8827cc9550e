apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: shardmeans-server
spec:
  # There is one coordinator. It resumes its jobs from its volume.
  replicas: 1
  serviceName: shardmeans-server
  podManagementPolicy: Parallel
  selector:
    matchLabels:
      app.kubernetes.io/component: server
  template:
    metadata:
      labels:
        app.kubernetes.io/component: server
    spec:
      automountServiceAccountToken: false
      # Service links are variables named SHARDMEANS_..., as the flags are.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        # Otherwise each start changes the ctime of every file, and imported files count as changed.
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: server
          image: shardmeans
          imagePullPolicy: IfNotPresent
          command: [shardmeans-server]
          env:
            - {name: SHARDMEANS_LISTEN, value: "0.0.0.0:7411"}
            - {name: SHARDMEANS_METRICS, value: "0.0.0.0:7412"}
            # Below the volume's top, which may hold lost+found.
            - {name: SHARDMEANS_STATE_DIR, value: /var/lib/shardmeans/state}
            - {name: SHARDMEANS_TLS_CERT, value: /etc/shardmeans/tls.crt}
            - {name: SHARDMEANS_TLS_KEY, value: /etc/shardmeans/tls.key}
            - {name: SHARDMEANS_TOKEN_FILE, value: /etc/shardmeans/client.token}
            - {name: SHARDMEANS_CLUSTER_TOKEN_FILE, value: /etc/shardmeans/cluster.token}
          resources:
            requests: {cpu: 500m, memory: 1Gi}
            limits: {memory: 1Gi}
          ports:
            - {name: grpc, containerPort: 7411}
            - {name: metrics, containerPort: 7412}
          # The metrics port speaks plain HTTP, also with TLS on.
          startupProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            periodSeconds: 5
            timeoutSeconds: 5
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: state, mountPath: /var/lib/shardmeans}
            - {name: secrets, mountPath: /etc/shardmeans, readOnly: true}
      volumes:
        - name: secrets
          secret: {secretName: shardmeans-server, defaultMode: 0440}
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 50Gi}
---
# For clients and workers.
apiVersion: v1
kind: Service
metadata:
  name: shardmeans
spec:
  # The coordinator is not ready until a worker has joined it, through this Service.
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/component: server
  ports:
    - {name: grpc, port: 7411, targetPort: grpc}
---
# Resolves to the pods themselves, for Prometheus.
apiVersion: v1
kind: Service
metadata:
  name: shardmeans-server
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/component: server
  ports:
    - {name: metrics, port: 7412, targetPort: metrics}
