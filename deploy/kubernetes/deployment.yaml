apiVersion: apps/v1
kind: Deployment
metadata:
  name: wardplan
spec:
  replicas: 2
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels: {app.kubernetes.io/name: wardplan}
  template:
    metadata:
      labels: {app.kubernetes.io/name: wardplan}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # their variables would be named like the daemon's own
      terminationGracePeriodSeconds: 40
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: wardplan}
      containers:
        - name: wardplan
          image: wardplan
          envFrom:
            - secretRef: {name: wardplan}
          env:
            # Named, so that a pod without it cannot start and plan alone on SQLite.
            - name: WARDPLAN_DB
              valueFrom:
                secretKeyRef: {name: wardplan, key: WARDPLAN_DB}
          ports:
            - {name: http, containerPort: 8080}
            - {name: mllp, containerPort: 2575} # closed until the Secret sets WARDPLAN_MLLP
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 15
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          lifecycle:
            preStop: # go on serving until the Service has stopped sending requests
              exec: {command: [sleep, "5"]}
          # No CPU limit: a throttled solve overruns its time limit. With none, the search
          # has a thread for each of the node's cores, unless NUMBA_NUM_THREADS says fewer.
          resources:
            requests: {cpu: "2", memory: 1Gi}
            # Shared with the solver. On cgroup v2, passing it kills the whole container, unless
            # the node's kubelet has singleProcessOOMKill. No field of a pod can change that.
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: site, mountPath: /etc/wardplan, readOnly: true}
            - {name: certificates, mountPath: /etc/wardplan-certificates, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: site
          configMap: {name: wardplan-site}
        - name: certificates # for MLLP, PostgreSQL and Kafka
          secret: {secretName: wardplan-certificates, optional: true}
        - name: tmp # holds the compiled code, and outlives a restart of the container
          emptyDir: {sizeLimit: 256Mi}
