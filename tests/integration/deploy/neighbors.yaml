# What a cluster has besides deploy/kubernetes: a disk, a client and Prometheus.
apiVersion: v1
kind: PersistentVolume
metadata:
  name: disk
spec:
  capacity: {storage: 50Gi}
  accessModes: [ReadWriteOnce]
  local: {path: /var/lib/node/volume}
  nodeAffinity:
    required:
      nodeSelectorTerms:
        - matchExpressions: [{key: kubernetes.io/hostname, operator: Exists}]
---
apiVersion: v1
kind: Pod
metadata:
  name: client
spec:
  containers:
    - name: client
      image: shardmeans:TAG
      command: [sleep, infinity]
      workingDir: /tmp
      # Without a request, busy workers could starve it until its connection times out.
      resources: {requests: {cpu: 500m}}
      env:
        - {name: SHARDMEANS_SERVER, value: "shardmeans.shardmeans.svc:7411"}
        - {name: SHARDMEANS_TLS_CA, value: /secrets/ca.crt}
        - {name: SHARDMEANS_TOKEN_FILE, value: /secrets/client.token}
      volumeMounts:
        - {name: secrets, mountPath: /secrets}
        - {name: data, mountPath: /data/images.gz}
  volumes:
    - {name: secrets, secret: {secretName: shardmeans-client}}
    - {name: data, hostPath: {path: /data/images.gz}}
---
apiVersion: v1
kind: Namespace
metadata:
  name: monitoring
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: prometheus
  namespace: monitoring
---
apiVersion: v1
kind: Pod
metadata:
  name: prometheus
  namespace: monitoring
spec:
  serviceAccountName: prometheus
  containers:
    - name: prometheus
      image: shardmeans-prometheus:TAG
      args: [--config.file=/config/kubernetes.yml]
      volumeMounts: [{name: config, mountPath: /config}]
  volumes:
    - {name: config, hostPath: {path: /checkout/deploy/prometheus}}
