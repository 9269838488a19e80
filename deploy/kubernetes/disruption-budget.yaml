apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: wardplan
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: wardplan}
