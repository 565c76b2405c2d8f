# This job runs one workload from four pods. Start it with: kubectl apply -f examples/job.yaml
#
# First build the image from examples/Containerfile. Both volume claims must be ReadWriteMany.
apiVersion: batch/v1
kind: Job
metadata:
  name: dedisbench
spec:
  completionMode: Indexed
  # The ranks wait for each other, so all pods must run at once. Keep both numbers equal to --ranks below.
  completions: 4
  parallelism: 4
  # Do not retry: a rank that is started again cannot join a run that has begun.
  backoffLimit: 0
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: dedisbench
          image: dedisbench:latest
          imagePullPolicy: IfNotPresent
          args:
            - run
            - /target
            - --rendezvous=/shared/meet
            - --ranks=4
            - --job=$(JOB_UID)
            - --rank-timeout=10m
            - --suite=paper
            - --file-size=16GiB
            - --json=/shared/result.json
          env:
            - name: JOB_UID
              valueFrom:
                fieldRef:
                  fieldPath: metadata.labels['batch.kubernetes.io/controller-uid']
          volumeMounts:
            - {name: target, mountPath: /target}
            - {name: shared, mountPath: /shared}
      volumes:
        - name: target
          persistentVolumeClaim: {claimName: storage-under-test}
        - name: shared
          persistentVolumeClaim: {claimName: shared}
