# deploy/kubernetes with the secrets that scripts/make-secrets writes: kubectl apply -k deploy
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: shardmeans
resources:
  - kubernetes
secretGenerator:
  - name: shardmeans-server
    files:
      - tls.crt=secrets/server.crt
      - tls.key=secrets/server.key
      - secrets/client.token
      - secrets/cluster.token
  - name: shardmeans-worker
    files:
      - tls.crt=secrets/worker.crt
      - tls.key=secrets/worker.key
      - secrets/ca.crt
      - secrets/cluster.token
