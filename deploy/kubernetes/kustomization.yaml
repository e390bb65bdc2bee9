# See docs/deployment.md. Put a token in the file `token` beside this one, name your image below, and `kubectl apply -k`.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [coordinator.yaml, workers.yaml]
images:
  - name: filbert
    newName: registry.example.org/filbert
secretGenerator:
  - name: filbert-token
    files: [token]
