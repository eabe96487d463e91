# Only the nodes themselves need the silo port, where they prove that they have TILEENGINE_CLUSTER_SECRET.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: tileengine
spec:
  podSelector:
    matchLabels: { app: tileengine }
  policyTypes: [Ingress]
  ingress:
    - ports: [{ port: 8080 }, { port: 8081 }]
    - ports: [{ port: 11111 }]
      from:
        - podSelector:
            matchLabels: { app: tileengine }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: tileengine-redis
spec:
  podSelector:
    matchLabels: { app: tileengine-redis }
  policyTypes: [Ingress]
  ingress:
    - ports: [{ port: 6379 }]
      from:
        - podSelector:
            matchLabels: { app: tileengine }
