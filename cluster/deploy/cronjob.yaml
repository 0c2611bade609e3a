# A scheduled run in one pod, with a private Ray. It needs no operator.
# `macrofleet schedule --for cronjob` fills this file in for a study.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: macrofleet-euro-pay
spec:
  schedule: 0 6 * * 1
  concurrencyPolicy: Forbid
  startingDeadlineSeconds: 86400
  jobTemplate:
    spec:
      # A pod that is killed is replaced, and resumes the run. One that ends with a verdict is not.
      backoffLimit: 3
      activeDeadlineSeconds: 172800  # two days. Or a run that hangs would hold up every later one
      podFailurePolicy:
        rules:
          - action: Ignore  # pre-emption and eviction are not held against the job
            onPodConditions:
              - {type: DisruptionTarget, status: "True"}
          - action: FailJob
            onExitCodes:
              operator: In
              values: [1, 2, 3]
      template:
        spec:
          restartPolicy: Never
          containers:
            - name: macrofleet
              image: registry.example.org/macrofleet:0.1.0
              command: [macrofleet]
              args: [run, euro-pay, --store, "s3://BUCKET/store", --data-dir, "s3://BUCKET/data"]
              envFrom:
                - secretRef: {name: macrofleet}
              resources:
                requests: {cpu: "8", memory: 12Gi}
                limits: {cpu: "8", memory: 12Gi}
              volumeMounts:
                - {name: shared-memory, mountPath: /dev/shm}
          volumes:
            - name: shared-memory
              emptyDir: {medium: Memory, sizeLimit: 256Mi}
