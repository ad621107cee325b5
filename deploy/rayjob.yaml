# kubectl apply -f deploy/rayjob.yaml
# Needs KubeRay 1.6 or later, and the image of deploy/Dockerfile where the cluster can pull it.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: rotable
spec:
  entrypoint: rotable run paper-large --address auto --json
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions:
      mode: token
    headGroupSpec:
      rayStartParams:
        num-cpus: "0" # the head keeps the clock and the checkpoint, and takes no shard
      template:
        spec:
          containers:
            - name: head
              image: rotable:0.1.0
              resources:
                limits: { cpu: "1", memory: 4Gi }
    workerGroupSpecs:
      - groupName: shards
        replicas: 2
        minReplicas: 2
        maxReplicas: 2
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: worker
                image: rotable:0.1.0
                resources:
                  limits: { cpu: "2", memory: 4Gi }
