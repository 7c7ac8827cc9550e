apiVersion: apps/v1
kind: Deployment
metadata:
  name: shardmeans-worker
spec:
  replicas: 3
  # A rollout adds no extra worker. On full nodes it would never start, or would take the room of the
  # coordinator's new pod, without which no worker becomes ready.
  strategy:
    rollingUpdate: {maxSurge: 0, maxUnavailable: 1}
  selector:
    matchLabels:
      app.kubernetes.io/component: worker
  template:
    metadata:
      labels:
        app.kubernetes.io/component: worker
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
        - name: worker
          image: shardmeans
          imagePullPolicy: IfNotPresent
          # The budget is the container's limit, less 96 MiB that the process may take beyond its
          # budget and 64 MiB for sockets.
          command: [sh, -c, "exec shardmeans-worker --memory $$((LIMIT_MIB - 160))MiB"]
          env:
            - name: LIMIT_MIB
              valueFrom:
                resourceFieldRef: {resource: limits.memory, divisor: 1Mi}
            - name: SHARDMEANS_THREADS
              valueFrom:
                resourceFieldRef: {resource: requests.cpu, divisor: "1"}
            - name: SHARDMEANS_ADVERTISE
              valueFrom:
                fieldRef: {fieldPath: status.podIP}
            - {name: SHARDMEANS_SERVER, value: "shardmeans:7411"}
            - {name: SHARDMEANS_LISTEN, value: "0.0.0.0:7411"}
            - {name: SHARDMEANS_METRICS, value: "0.0.0.0:7412"}
            - {name: SHARDMEANS_SCRATCH_DIR, value: /var/cache/shardmeans}
            # Keep it under the request for ephemeral storage, which the logs count toward too.
            - {name: SHARDMEANS_SCRATCH_LIMIT, value: 19GiB}
            - {name: SHARDMEANS_TLS_CA, value: /etc/shardmeans/ca.crt}
            - {name: SHARDMEANS_TLS_CERT, value: /etc/shardmeans/tls.crt}
            - {name: SHARDMEANS_TLS_KEY, value: /etc/shardmeans/tls.key}
            - {name: SHARDMEANS_ADVERTISE_TLS_NAME, value: shardmeans-worker}
            - {name: SHARDMEANS_CLUSTER_TOKEN_FILE, value: /etc/shardmeans/cluster.token}
          resources:
            requests: {cpu: "2", memory: 4Gi, ephemeral-storage: 20Gi}
            limits: {memory: 4Gi}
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
            - {name: secrets, mountPath: /etc/shardmeans, readOnly: true}
            - {name: scratch, mountPath: /var/cache/shardmeans}
      volumes:
        - name: scratch
          emptyDir: {}
        - name: secrets
          secret: {secretName: shardmeans-worker, defaultMode: 0440}
---
# A worker that leaves sends its jobs back to a checkpoint, so they leave one at a time. The
# coordinator has no such budget: with one pod, it could only block a drain.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: shardmeans-worker
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/component: worker
---
# Resolves to the pods themselves, for Prometheus.
apiVersion: v1
kind: Service
metadata:
  name: shardmeans-worker
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/component: worker
  ports:
    - {name: metrics, port: 7412, targetPort: metrics}
