# Needs the Secrets shardmeans-server and shardmeans-worker, which the folder above adds.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: shardmeans
resources:
  - namespace.yaml
  - server.yaml
  - worker.yaml
  - network-policy.yaml
labels:
  - pairs:
      app.kubernetes.io/name: shardmeans
    includeSelectors: true
images:
  # Add newName, and a newTag of your own, for the registry that you push to.
  - name: shardmeans
    newTag: latest
