# Writes the tables and figures once the shards have ended. Change the lines marked "yours".
apiVersion: batch/v1
kind: Job
metadata:
  name: sweep-merge
spec:
  backoffLimit: 0 # its exit code is the sweep's verdict
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: merge
          image: manetbed:1 # yours
          workingDir: /data
          command: [manetbed]
          args: [sweep, merge, results]
          volumeMounts:
            - {name: data, mountPath: /data}
      volumes:
        - name: data
          persistentVolumeClaim:
            claimName: sweep # yours
