apiVersion: apps/v1
kind: Deployment
metadata:
  name: tileengine
spec:
  replicas: 3
  selector:
    matchLabels: { app: tileengine }
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  template:
    metadata:
      labels: { app: tileengine }
    spec:
      # Otherwise the service would put TILEENGINE_PORT and its like among the settings.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 40
      securityContext:
        runAsNonRoot: true
        runAsUser: 1654
        fsGroup: 1654
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app: tileengine }
      containers:
        - name: tileengine
          image: tileengine
          args:
            - serve
            - --silo=$(POD_IP):11111
            - --input-dir=/scenes
            - --state=/tmp/state
            - --drain=30
          envFrom:
            - configMapRef: { name: tileengine }
            - secretRef: { name: tileengine-keys }
          env:
            - name: TILEENGINE_CLUSTER
              value: redis://:$(REDIS_PASSWORD)@tileengine-redis:6379
            - name: POD_IP
              valueFrom:
                fieldRef: { fieldPath: status.podIP }
          ports:
            - { name: http, containerPort: 8080 }
            - { name: grpc, containerPort: 8081 }
            - { name: silo, containerPort: 11111 }
          # The ports open once the node has joined. Liveness asks only for a port, since a restart mends neither Redis nor the
          # store. Readiness leaves Redis out, since tiles do not need it.
          startupProbe:
            tcpSocket: { port: http }
            periodSeconds: 2
            failureThreshold: 160
          livenessProbe:
            tcpSocket: { port: http }
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            timeoutSeconds: 6
          resources:
            requests: { cpu: "4", memory: 4Gi }
            limits: { memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: scenes, mountPath: /scenes, readOnly: true }
            - { name: scratch, mountPath: /tmp }
      volumes:
        - name: scenes
          persistentVolumeClaim: { claimName: tileengine-scenes, readOnly: true }
        - name: scratch
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: tileengine
spec:
  selector: { app: tileengine }
  # An upload lies on the node that took it, so a client must find that node again.
  sessionAffinity: ClientIP
  ports:
    - { name: http, port: 8080, targetPort: http }
    - { name: grpc, port: 8081, targetPort: grpc, appProtocol: kubernetes.io/h2c }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: tileengine
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app: tileengine }
