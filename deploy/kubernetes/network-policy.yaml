# The pods reach each other and DNS, and nothing else. Only Prometheus reaches their metrics.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: shardmeans
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: shardmeans
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: shardmeans
      ports:
        - port: 7411
    - from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: monitoring
      ports:
        - port: 7412
  egress:
    - to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: shardmeans
      ports:
        - port: 7411
    - ports:
        - {port: 53, protocol: UDP}
        - {port: 53, protocol: TCP}
---
# Namespaces labeled shardmeans-client=true reach the coordinator.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: shardmeans-clients
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/component: server
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels:
              shardmeans-client: "true"
      ports:
        - port: 7411
