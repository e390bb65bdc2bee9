# A worker takes its cores and memory from the limits below. It serves no port, so it has no probe: the coordinator
# takes back the tasks of one that hangs.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: filbert-worker
spec:
  replicas: 4
  selector:
    matchLabels: {app.kubernetes.io/name: filbert, app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: {app.kubernetes.io/name: filbert, app.kubernetes.io/component: worker}
    spec:
      automountServiceAccountToken: false
      # The time for running tasks to finish, after which they go to other workers.
      terminationGracePeriodSeconds: 300
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: filbert
          args: [worker, --coordinator, "http://filbert-coordinator:7420"]
          env:
            - {name: FILBERT_TOKEN_FILE, value: /secrets/token}
          resources:
            limits: {cpu: "2", memory: 8Gi}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: token, mountPath: /secrets, readOnly: true}
      volumes:
        - name: token
          secret: {secretName: filbert-token}
