apiVersion: v1
kind: Namespace
metadata:
  name: shardmeans
  labels:
    pod-security.kubernetes.io/enforce: restricted
