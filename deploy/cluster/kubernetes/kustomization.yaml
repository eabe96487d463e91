# Set the image and the store here, make the secret and the volume claim that docs/cluster.md describes, then:
#   kubectl apply -k deploy/cluster/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - nodes.yaml
  - redis.yaml
  - network-policies.yaml
images:
  - name: tileengine
    newName: registry.example.org/tileengine
    newTag: 1.1.0
configMapGenerator:
  - name: tileengine
    literals:
      - TILEENGINE_STORE=s3://BUCKET/PREFIX
      - AWS_REGION=us-east-1
      # - AWS_ENDPOINT_URL=https://objects.example.org
      - TILEENGINE_MEMORY=2GB
      # Anyone who reaches the service may read. Remove this and add TILEENGINE_READ_TOKEN to the secret to close it.
      - TILEENGINE_OPEN=true
