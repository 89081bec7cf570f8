# A sweep in three shards, as an Indexed Job. Change the lines marked "yours".
apiVersion: batch/v1
kind: Job
metadata:
  name: sweep-shards
spec:
  completionMode: Indexed
  completions: 3 # the N of --shard
  parallelism: 3
  backoffLimit: 6 # a pod that starts again continues its shard
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: shard
          image: manetbed:1 # yours: sh, and manetbed on the PATH
          workingDir: /data
          command: [sh, -c]
          args: # yours
            - >-
              exec manetbed sweep walk.yaml --virtual --vary routing.metric=hop,rssi --seeds 1..5
              --shard "$JOB_COMPLETION_INDEX/3" --out results
          resources:
            limits: {cpu: "2", memory: 1Gi}
          volumeMounts:
            - {name: data, mountPath: /data}
      volumes:
        - name: data
          persistentVolumeClaim:
            claimName: sweep # yours: ReadWriteMany, with the scenario in it
