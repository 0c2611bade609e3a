# rayjob.yaml on a schedule. `macrofleet schedule --for raycronjob` fills this file in for a study.
# RayCronJob is alpha in KubeRay 1.7: turn on the operator's RayCronJob feature gate. `timeZone` needs 1.7.
# It starts a job for every tick, missed ones too, and lets them overlap. The study's lease refuses all but one.
apiVersion: ray.io/v1
kind: RayCronJob
metadata:
  name: macrofleet-euro-pay
spec:
  schedule: 0 6 * * 1
  jobTemplate:
    entrypoint: macrofleet run euro-pay --address auto --store s3://BUCKET/store --data-dir s3://BUCKET/data
    backoffLimit: 2  # after a lost head, a new cluster resumes the run. KubeRay retries any exit status but 0
    activeDeadlineSeconds: 172800  # two days. Or a run that hangs would keep its cluster
    shutdownAfterJobFinishes: true
    ttlSecondsAfterFinished: 300
    rayClusterSpec:
      rayVersion: 2.61.0  # the image's
      enableInTreeAutoscaling: true
      authOptions:
        mode: token
      headGroupSpec:
        rayStartParams:
          num-cpus: "0"  # the head runs the driver and no task
        template:
          spec:
            containers:
              - name: head
                image: registry.example.org/macrofleet:0.1.0
                envFrom:
                  - secretRef: {name: macrofleet}
                resources:
                  requests: {cpu: "2", memory: 4Gi}
                  limits: {cpu: "2", memory: 4Gi}
      workerGroupSpecs:
        - groupName: workers
          replicas: 1
          minReplicas: 1
          maxReplicas: 16
          rayStartParams: {}
          template:
            spec:
              containers:
                - name: worker
                  image: registry.example.org/macrofleet:0.1.0
                  envFrom:
                    - secretRef: {name: macrofleet}
                  resources:
                    requests: {cpu: "8", memory: 12Gi}
                    limits: {cpu: "8", memory: 12Gi}
