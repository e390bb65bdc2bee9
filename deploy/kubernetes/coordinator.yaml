# One coordinator with its store. It serves no TLS, which the kubelet's gRPC probes cannot speak, so a network
# policy admits only Filbert's own pods. Clients outside come in by `kubectl port-forward`.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: filbert-coordinator
spec:
  replicas: 1
  serviceName: filbert-coordinator
  selector:
    matchLabels: {app.kubernetes.io/name: filbert, app.kubernetes.io/component: coordinator}
  template:
    metadata:
      labels: {app.kubernetes.io/name: filbert, app.kubernetes.io/component: coordinator}
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 65532
        # Otherwise every start would open the store's private key to the group.
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: coordinator
          image: filbert
          args: [coordinator, --listen, "0.0.0.0:7420", --allow-plaintext, --store, /data/store]
          env:
            - {name: FILBERT_TOKEN_FILE, value: /secrets/token}
          ports:
            - {name: grpc, containerPort: 7420}
          readinessProbe:
            grpc: {port: 7420}
            periodSeconds: 5
          livenessProbe:
            grpc: {port: 7420}
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            requests: {cpu: "1", memory: 4Gi}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: store, mountPath: /data}
            - {name: token, mountPath: /secrets, readOnly: true}
      volumes:
        - name: token
          secret: {secretName: filbert-token}
  volumeClaimTemplates:
    - metadata:
        name: store
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 50Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: filbert-coordinator
spec:
  clusterIP: None
  selector: {app.kubernetes.io/name: filbert, app.kubernetes.io/component: coordinator}
  ports:
    - {name: grpc, port: 7420, targetPort: grpc}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: filbert-coordinator
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: filbert, app.kubernetes.io/component: coordinator}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: filbert}
      ports:
        - {port: 7420}
